using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Transports.SystemHid;
using static LpcUsb.Tests.SystemHid.PreparsedBuilder;

namespace LpcUsb.Tests.SystemHid;

public class RebuiltDescriptorTests
{
    private const int Desktop = 0x01, Keyboard = 0x07, Button = 0x09, Consumer = 0x0C, Vendor = 0xFF00;
    private const MainFlags ArrayItem = 0;

    private static readonly Entry[] Keys =
    [
        new(Keyboard, 0xE0, Bit: 0, Size: 1, Count: 8) { LastUsage = 0xE7 },
        new(Keyboard, 0, Bit: 16, Size: 8, Count: 6) { LastUsage = 0xFF, Flags = ArrayItem, Logical = (0, 255) },
    ];

    [Fact]
    public void An_array_of_keys_keeps_its_place_behind_the_padding_that_Windows_forgets()
    {
        var values = Decode(Build(new(9, 0, 0), Keys), [0x02, 0xFF, 0x04, 0x28, 0, 0, 0, 0]);
        Assert.Equal(1L, values["LeftShift"]);
        Assert.Equal(["A", "Enter"], (string[])values["Keys"]);
    }

    [Theory]
    [InlineData(1, "VolumeIncrement")]
    [InlineData(2, "Mute")]
    [InlineData(3, "SystemSleep")]
    public void The_usages_of_an_array_are_in_the_order_of_their_declaration(byte value, string expected)
    {
        var last = new Entry(Desktop, 0x82, Bit: 0, Size: 2) { Flags = ArrayItem, Logical = (1, 3), Continues = true };
        var middle = last with { Page = Consumer, Usage = 0xE2 };
        Entry[] entries = [last, middle, middle with { Usage = 0xE9, Continues = false }];
        Assert.Equal([expected], (string[])Assert.Single(Decode(Build(new(2, 0, 0), entries), [value])).Value);
    }

    [Fact]
    public void Values_keep_their_collection_their_sign_and_their_scale_under_their_preferred_usage()
    {
        const int degrees = 0x14;
        var axis = new Entry(Desktop, 0x30, Bit: 8, Size: 8) { Logical = (-127, 127), Collection = 1 };
        Entry[] entries =
        [
            new(Desktop, 0x39, Bit: 16, Size: 4) { Logical = (0, 7), PhysicalMaximum = 315, Unit = degrees },
            axis with { Usage = 0x37, IsAlias = true },
            axis,
            new(Button, 1, Bit: 1, Size: 1),
        ];
        var collection = Build(new(4, 0, 0), entries, new PreparsedCollection(Desktop, 1, Kind: 0, Parent: 0));

        Assert.Equal(new() { ["Button1"] = 1L, ["X"] = -5L, ["HatSwitch"] = 90.0 }, Decode(collection, [0x02, 0xFB, 0x02]));
        Assert.Equal([0, 1], Rebuild(collection).Collections.Select(group => group.Depth));
    }

    [Fact]
    public void An_only_report_is_as_long_as_Windows_says_and_one_of_several_as_long_as_its_fields()
    {
        var bytes = new Entry(Vendor, 1, Bit: 0, Size: 8, Count: 7) { Id = 1, Flags = ArrayItem, Logical = (0, 255) };
        Entry[] entries = [bytes, bytes with { Id = 2, Count = 63 }, bytes with { Type = ReportType.Output }];
        Assert.Equal([7, 63, 16], Rebuild(Build(new(64, 17, 0), entries)).Reports.Select(report => report.Length));
    }

    [Fact]
    public void A_report_of_padding_alone_is_kept_where_there_are_no_ids() =>
        Assert.Equal(4, Rebuild(Build(new(9, 0, 5), Keys)).Find(ReportType.Feature, 0).Length);

    [Fact]
    public void A_field_that_overlaps_another_or_the_end_is_left_out()
    {
        var x = new Entry(Desktop, 0x30, Bit: 0, Size: 8) { Logical = (0, 255) };
        Entry[] entries = [x, x with { Usage = 0x31, Bit = 4 }, x with { Usage = 0x32, Bit = 8 }, x with { Usage = 0x38, Bit = 16 }];
        Assert.Equal(new() { ["X"] = 1L, ["Z"] = 2L }, Decode(Build(new(3, 0, 0), entries), [1, 2]));
    }

    [Fact]
    public void Data_of_another_layout_gives_the_usage_and_the_pipes_but_no_fields()
    {
        var collection = Build(new(513, 9, 0), Keys);
        collection.Preparsed[0] = 0;
        var entry = new HidEntry
        {
            Id = "hid:1",
            Enumeration = 0,
            VendorId = 0x1209,
            ProductId = 2,
            Speed = UsbSpeed.Unknown,
            PortPath = "",
            Bus = 1,
            Address = 2,
            Nodes = [new WindowsHidNode("", collection) { Place = null, Interface = 0 }],
        };

        var descriptor = Rebuild(collection);
        Assert.Empty(descriptor.Reports);
        Assert.Equal([(Vendor, 1)], descriptor.Collections.Select(group => ((int)group.UsagePage, (int)group.Usage)));
        var endpoints = DescriptorParser.ParseDevice(entry.ReadCachedDescriptors()).Configurations[0].Interfaces[0].Endpoints;
        Assert.Equal([(0x81, 512), (0x01, 64)], endpoints.Select(endpoint => ((int)endpoint.Address, (int)endpoint.MaxPacketSize)));
    }

    [Fact]
    public void Damaged_data_still_gives_a_sound_descriptor_with_no_report_longer_than_Windows_says()
    {
        var random = new Random(20);
        for (var round = 0; round < 5000; round++)
        {
            var collection = Build(new(9, 0, 0), Keys, new PreparsedCollection(Desktop, 1, Kind: 0, Parent: 0));
            for (var damage = 0; damage < 4; damage++)
            {
                collection.Preparsed[random.Next(collection.Preparsed.Length)] = (byte)random.Next(256);
            }

            Assert.All(Rebuild(collection).Reports, report => Assert.InRange(report.Length, 0, 8));
        }
    }

    private static ReportDescriptor Rebuild(WindowsCollection collection)
    {
        var descriptor = ReportDescriptorParser.Parse(RebuiltDescriptor.From(collection));
        Assert.Empty(descriptor.Warnings);
        return descriptor;
    }

    private static Dictionary<string, object> Decode(WindowsCollection collection, byte[] data)
    {
        var layout = Assert.Single(Rebuild(collection).Reports);
        Assert.Equal(data.Length, layout.Length);
        return layout.Values.Select(value => value.Name).Zip(ReportDecoder.Decode(layout, data, scale: true)).ToDictionary();
    }
}
