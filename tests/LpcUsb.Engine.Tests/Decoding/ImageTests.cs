using System.Text;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Inspection;
using LpcUsb.Text;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Tests.Decoding;

public class ImageTests
{
    private const uint Origin = 0x0800FFC0;
    private const string Code = "68 24 00 20 01 01 00 08 21 01 00 08 00 BF 00 BF 70 47 00 00";
    private const string Device = "12 01 00 02 00 00 00 40 09 12 07 00 00 01 01 02 00 01";
    private const string Knob = "05 01 09 37 A1 01 09 37 15 81 25 7F 75 08 95 01 81 06 C0";
    private const string HidSetting = "09 04 00 00 01 03 00 00 00 09 21 11 01 00 01 22 13 00 07 05 81 03 08 00 0A";
    private const string Configuration = "09 02 22 00 01 01 00 80 32 " + HidSetting;
    private const string Strings = "04 03 09 04 0A 03 41 00 63 00 6D 00 65 00 0A 03 4B 00 6E 00 6F 00 62 00";

    private static readonly byte[] Memory = Hex.Parse($"{Code} {Knob} {Code} {Configuration} 00 {Strings} {Code} {Device} {Code}");

    public static TheoryData<string> FormNames => [.. Forms.Keys];

    internal static Dictionary<string, byte[]> Forms { get; } = new()
    {
        ["Intel HEX"] = Encoding.ASCII.GetBytes(ImageWriter.IntelHex(Memory, Origin)),
        ["S-record"] = Encoding.ASCII.GetBytes(ImageWriter.SRecords(Memory, Origin)),
        ["TI-TXT"] = Encoding.ASCII.GetBytes(ImageWriter.TiText(Memory, Origin)),
        ["UF2"] = ImageWriter.Uf2(Memory, Origin),
        ["ELF"] = ImageWriter.Elf(Memory, Origin),
        ["raw"] = Memory,
    };

    [Theory]
    [MemberData(nameof(FormNames))]
    public void Each_descriptor_is_found_at_its_address(string form)
    {
        var document = Read(Forms[form]);
        var (tree, report) = ((DeviceDescriptor)document.Descriptors[0], (ReportDescriptor)document.Descriptors[1]);
        long? At(string hex) => (form == "raw" ? 0 : Origin) + Memory.AsSpan().IndexOf(Hex.Parse(hex));

        Assert.Equal([Device, Configuration, Knob], [tree.Hex, tree.Configurations[0].Hex, report.Hex]);
        Assert.Equal([null, "Acme", "Knob"], tree.Children.OfType<StringDescriptor>().Select(text => text.Text));
        Assert.Equal(
            [At(Device), At(HidSetting), At(Strings), At(Knob)],
            [tree.ImageAddress, tree.Configurations[0].Interfaces[0].ImageAddress, tree.Children[1].ImageAddress, report.ImageAddress]);
        Assert.Empty(document.Notes());
        Assert.Empty(document.Check(UsbSpeed.Unknown, null, null));
    }

    [Theory]
    [InlineData("09 02 22 00", "09 02 1B 00", "TotalLength")]
    [InlineData("09 02 22 00", "09 02 40 00", "TotalLength")]
    [InlineData("22 00 01 01", "22 00 02 01", "InterfaceCount")]
    [InlineData("22 13 00", "22 15 00", "HidReportLength")]
    public void A_fault_in_the_firmware_does_not_hide_its_descriptor(string right, string wrong, string rule)
    {
        var document = Read(Hex.Parse(Hex.Format(Memory).Replace(right, wrong)));

        Assert.Equal(0x81, ((DeviceDescriptor)document.Descriptors[0]).Configurations[0].Interfaces[0].Endpoints[0].Address);
        Assert.Equal(rule, Assert.Single(document.Check(UsbSpeed.Unknown, null, null)).Rule);
    }

    [Fact]
    public void A_configuration_for_each_speed_is_no_fault_and_the_full_speed_one_is_the_devices()
    {
        var fast = Configuration.Replace("03 08 00 0A", "03 00 02 04");
        var sets = DescriptorFile.Read(Hex.Parse($"{Code} {Device} {fast} {Code} {Configuration} {Code}"));
        var document = new DescriptorDocument(sets, null);

        Assert.Equal(Configuration, Assert.Single(((DeviceDescriptor)document.Descriptors[0]).Configurations).Hex);
        Assert.Equal(fast, Assert.IsType<ConfigurationDescriptor>(
            new DescriptorDocument(sets, DescriptorKind.OtherSpeedConfiguration).Descriptors[0]).Hex);
        Assert.Empty(document.Notes());
        Assert.Empty(document.Check(UsbSpeed.Unknown, null, null).Concat(document.Check(UsbSpeed.High, null, null)));
    }

    [Fact]
    public void A_small_program_may_begin_as_a_report_descriptor_does() =>
        Assert.Equal(Device, Assert.IsType<DeviceDescriptor>(Read([0x05, 0xC0, .. Memory]).Descriptors[0]).Hex);

    [Fact]
    public void A_configuration_for_another_mode_is_given_on_its_own()
    {
        var other = Configuration.Replace("05 81", "05 83");
        var sets = DescriptorFile.Read(Hex.Parse($"{Code} {Device} {Configuration} {Code} {other} {Code}"));
        var document = new DescriptorDocument(sets, null);

        Assert.Equal(other, ((ConfigurationSet)document.Descriptors[1]).Configurations[0].Hex);
        Assert.Contains("given on their own", Assert.Single(document.Notes()));
        Assert.Empty(document.Check(UsbSpeed.Unknown, null, null));
        Assert.Same(sets[0], SetChooser.Choose(sets, null));
    }

    [Fact]
    public void Report_descriptors_that_touch_are_parted_where_the_HID_descriptors_say()
    {
        var other = Knob.Replace("75 08", "75 04 A4 B4");
        var reports = Read(Hex.Parse($"{Code} {Configuration} {other} {Knob} {Code}")).Descriptors.OfType<ReportDescriptor>();

        Assert.Equal([other, Knob], reports.Select(report => report.Hex));
    }

    [Fact]
    public void Strings_that_a_linker_has_scattered_get_no_index_in_a_clone()
    {
        Blueprint Clone(string strings) =>
            DescriptorCloner.Clone(DescriptorFile.Read(Hex.Parse($"{Code} {Device} {Configuration} {strings} {Code}"))[0]);

        Assert.Equal("Knob", Clone(Strings).Descriptors.FindString(2));
        var scattered = Clone(Strings[12..] + " 04 03 09 04");
        Assert.Null(scattered.Descriptors.FindString(2));
        Assert.Contains("has none of them", Assert.Single(scattered.Warnings));
    }

    [Theory]
    [InlineData(256)]
    [InlineData(20)]
    public void Chance_makes_no_descriptor(int values)
    {
        // Small numbers, of which descriptors are made, are far more common in programs than in noise.
        var memory = new Random(values).GetItems([.. Enumerable.Range(0, values).Select(value => (byte)value)], 2 << 20);

        Assert.Empty(ImageScanner.Scan(memory, 0));
        Assert.Contains("no USB descriptor", Assert.Throws<UsbException>(() => Read(ImageWriter.Elf(memory[..4096], 0))).Message);
    }

    [Theory]
    [InlineData("Intel HEX", "68240020", "68240021", "wrong Intel HEX checksum")]
    [InlineData("Intel HEX", "68240020", "6824", "no whole record")]
    [InlineData("S-record", "4B006E", "4B006F", "wrong S-record checksum")]
    [InlineData("TI-TXT", "4B 00", "4B 0O", "no row of single bytes")]
    public void A_damaged_record_is_refused_with_its_line(string form, string right, string wrong, string cause)
    {
        var text = Encoding.ASCII.GetString(Forms[form]);
        var refusal = Assert.Throws<UsbException>(() => DescriptorText.Read(text.Replace(right, wrong)));

        Assert.StartsWith($"On line {text[..text.IndexOf(right, StringComparison.Ordinal)].Count('\n') + 1}, ", refusal.Message);
        Assert.Contains(cause, refusal.Message);
    }

    [Fact]
    public void An_image_that_is_cut_short_says_so()
    {
        Assert.Contains("no end record", Assert.Single(Read(Forms["Intel HEX"][..^12]).Notes()));
        Assert.Contains("cut short", Assert.Single(Read([.. Forms["UF2"], .. Forms["UF2"][..100]]).Notes()));
        Assert.Contains("cut short", Assert.Throws<UsbException>(() => Read(Forms["ELF"][..^1])).Message);
    }

    [Fact]
    public void The_limits_refuse()
    {
        var crowded = Hex.Parse(string.Concat(Enumerable.Repeat($"{Code} {Device} ", ImageScanner.MostDescriptors + 1)));
        var holes = string.Concat(Enumerable.Repeat("@0\n00\n", FirmwareImage.MostRuns + 2));

        Assert.All(
            [crowded, Encoding.ASCII.GetBytes(holes), new byte[DescriptorFile.MostImageBytes + 1]],
            file => Assert.Equal(UsbError.LimitExceeded, Assert.Throws<UsbException>(() => Read(file)).Error));
    }

    private static DescriptorDocument Read(byte[] file) => new(DescriptorFile.Read(file), null);
}
