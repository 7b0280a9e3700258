using System.Text;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Inspection;
using LpcUsb.Text;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Virtual;

public sealed class CloneTests : IDisposable
{
    private const string Device = "12 01 01 02 00 00 00 40 09 12 02 00 00 01 01 02 03 01";
    private const string TwoHidInterfaces = "09 02 3B 00 02 01 00 E0 32"
        + "  09 04 00 00 01 03 00 00 04 09 21 11 01 00 01 22 07 00 07 05 81 03 08 00 0A"
        + "  09 04 01 00 01 03 00 00 00 09 21 11 01 00 01 22 08 00 07 05 82 03 08 00 0A";
    private const string ShortReport = "05 01 09 02 A1 01 C0", LongReport = "06 00 FF 09 01 A1 01 C0";
    private const string Bos = "05 0F 0C 00 01 07 10 02 02 00 00 00";

    private readonly VirtualRack rack = new();

    public static TheoryData<string> RealDevices => Corpus.Files("descriptors", "*.bin");

    public void Dispose() => rack.Dispose();

    [CorpusTheory]
    [MemberData(nameof(RealDevices))]
    public void A_real_device_is_cloned_configured_and_read_back_unchanged(string file)
    {
        var bytes = File.ReadAllBytes(Corpus.PathOf(file));
        var blueprint = DescriptorCloner.Clone([bytes]);
        var clone = rack.Plug(blueprint);

        Assert.Empty(blueprint.Warnings);
        foreach (var configuration in clone.GetDescriptor().Configurations)
        {
            clone.SelectConfiguration(configuration.Value, force: true);
            Assert.Equal([configuration.Value], Ask(clone, 0x80, 8));
            foreach (var setting in configuration.Interfaces)
            {
                clone.SelectInterface(setting.Number, setting.AlternateSetting);
                Assert.Equal([setting.AlternateSetting], Ask(clone, 0x81, 10, index: setting.Number));
                Assert.Subset(
                    clone.GetPipes().Select(pipe => pipe.Endpoint).ToHashSet(),
                    setting.Endpoints.Select(endpoint => endpoint.Address).ToHashSet());
            }
        }

        Assert.Equal(bytes, clone.GetDescriptor().Dump());
    }

    [CorpusTheory]
    [InlineData("descriptors/0781-5583-sandisk-superspeed.bin", UsbSpeed.Super)]
    [InlineData("descriptors/0403-6010-ftdi-ft2232h.bin", UsbSpeed.High)]
    [InlineData("descriptors/045e-028e-xbox360-pad.bin", UsbSpeed.Full)]
    public void The_speed_follows_from_the_descriptors(string file, UsbSpeed speed) =>
        Assert.Equal(speed, rack.Plug(DescriptorCloner.Clone([File.ReadAllBytes(Corpus.PathOf(file))])).Speed);

    [Fact]
    public void Strings_report_descriptors_and_the_BOS_survive_a_clone_of_a_clone_and_a_replay()
    {
        string[] strings = ["04 03 09 04", Text("Maker"), Text("Gerät"), Text("S1"), Text("Keys")];
        var first = Clone([Device, TwoHidInterfaces, .. strings, Bos, LongReport, ShortReport]);
        var snapshot = new DeviceSnapshot(first, new());
        var file = new MemoryStream();
        VirtualRack.Trace(file, [first]).Dispose();

        Assert.All([first, rack.Plug(new Blueprint(snapshot.Tree, snapshot.Descriptors)), rack.Replay(file.ToArray())], device =>
        {
            Assert.Equal(("Maker", "Gerät", "S1"), (device.Manufacturer, device.Product, device.SerialNumber));
            byte[][] answers =
            [
                Ask(device, 0x80, 6, 0x0304, 0x0409),
                Ask(device, 0x80, 6, 0x0F00),
                Ask(device, 0x81, 6, 0x2200, 0),
                Ask(device, 0x81, 6, 0x2200, 1),
                Ask(device, 0x81, 6, 0x2100, 1),
            ];
            Assert.Equal(
                [Text("Keys"), Bos, ShortReport, LongReport, "09 21 11 01 00 01 22 08 00"],
                answers.Select(answer => Hex.Format(answer)));
        });
    }

    [Fact]
    public void Strings_may_be_indexed_by_their_offsets()
    {
        var device = Device.Replace("01 02 03 01", "04 10 18 01");
        var clone = Clone(device, TwoHidInterfaces, "04 03 09 04", Text("Maker"), Text("Pad"), Text("77"));

        Assert.Equal(("Maker", "Pad", "77"), (clone.Manufacturer, clone.Product, clone.SerialNumber));
    }

    [Fact]
    public void Status_and_features_are_those_of_chapter_9()
    {
        var clone = Clone(Device, TwoHidInterfaces);

        Assert.Equal([1, 0], Ask(clone, 0x80, 0));
        clone.Control(new(0x00, 3, 1, 0, 0));
        clone.Control(new(0x02, 3, 0, 0x81, 0));
        Assert.Equal(
            [3, 0, 1, 0, 0, 0],
            [.. Ask(clone, 0x80, 0), .. Ask(clone, 0x82, 0, index: 0x81), .. Ask(clone, 0x82, 0, index: 0x82)]);
        clone.Reset();
        Assert.Equal([1, 0, 0, 0], [.. Ask(clone, 0x80, 0), .. Ask(clone, 0x82, 0, index: 0x81)]);
    }

    [Theory]
    [InlineData(0x80, 6, 0x0201, 0)]
    [InlineData(0x80, 6, 0x0309, 0x0409)]
    [InlineData(0x80, 6, 0x0600, 0)]
    [InlineData(0x81, 6, 0x2200, 0)]
    [InlineData(0x81, 10, 0, 5)]
    [InlineData(0x82, 0, 0, 0x85)]
    [InlineData(0xC0, 1, 0, 0)]
    public void What_the_device_lacks_is_stalled(byte type, byte request, ushort value, ushort index)
    {
        var clone = Clone(Device, TwoHidInterfaces);

        Assert.Equal(UsbError.Stall, Assert.Throws<UsbException>(() => Ask(clone, type, request, value, index)).Error);
    }

    [Theory]
    [InlineData("", TwoHidInterfaces, "no device descriptor")]
    [InlineData("12 01 00 02 00 00 00 40 09 12 02 00 00 01 00 00 00 03", TwoHidInterfaces, "announces 3 configurations")]
    public void An_incomplete_source_gives_a_working_device_and_a_warning(string device, string configuration, string warning)
    {
        var blueprint = DescriptorCloner.Clone([Hex.Parse(device), Hex.Parse(configuration)]);

        Assert.Contains(warning, Assert.Single(blueprint.Warnings));
        Assert.Equal(2, rack.Plug(blueprint).GetPipes().Count);
    }

    [Theory]
    [InlineData("", "no configuration")]
    [InlineData(Device, "no configuration")]
    [InlineData("01 02 03", "no configuration")]
    [InlineData(ShortReport, "no configuration")]
    [InlineData(Device + TwoHidInterfaces + Device + TwoHidInterfaces, "several devices")]
    public void What_is_not_one_device_is_refused(string hex, string said) =>
        Assert.Contains(said, Assert.Throws<UsbException>(() => Clone(hex)).Message);

    private static string Text(string text) => Hex.Format([(byte)(2 + (2 * text.Length)), 3, .. Encoding.Unicode.GetBytes(text)]);

    private static byte[] Ask(UsbDevice device, byte type, byte request, ushort value = 0, ushort index = 0) =>
        device.Control(new SetupPacket(type, request, value, index, 255), null, VirtualRack.Patience).Data;

    private UsbDevice Clone(params string[] arrays) => rack.Plug(DescriptorCloner.Clone([.. arrays.Select(Hex.Parse)]));
}
