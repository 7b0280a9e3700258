using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Inspection;
using LpcUsb.Text;
using LpcUsb.Urbs;
using static LpcUsb.Tests.Decoding.Samples;

namespace LpcUsb.Tests.Decoding;

public class DescriptorInspectorTests
{
    [Fact]
    public void The_tree_has_its_strings_in_the_language_asked_for_whatever_their_indices()
    {
        using var board = new ScriptedDevice(Patch(Device + HidConfiguration, 35, "42"))
            .On("80 06 0300", "06 03 07 04 09 04").On("80 06 0342 0409", "04 03 45 00").On("80 06 0342 0407", "04 03 C4 00")
            .On("80 06 0302", UsbdStatus.Stall);

        var english = new DescriptorInspector(board.Device, 5000, new()).ReadTree();
        var german = new DescriptorInspector(board.Device, 5000, new()) { LanguageId = 0x0407 }.ReadTree();

        Assert.Equal(("Maker", null, "S1"), (english.Manufacturer, english.Product, english.SerialNumber));
        Assert.Equal("E", english.Configurations[0].Interfaces[0].Description);
        Assert.Equal("Ä", german.Configurations[0].Interfaces[0].Description);
    }

    [Fact]
    public void A_missing_string_is_an_error_after_the_others()
    {
        using var board = new ScriptedDevice().On("80 06 0302", UsbdStatus.Stall);
        var texts = new List<string>();

        var refusal = Assert.Throws<UsbException>(() =>
        {
            foreach (var text in Read(board, DescriptorKind.String).Cast<StringDescriptor>())
            {
                texts.Add(text.Text);
            }
        });

        Assert.Equal(["Maker", "S1"], texts);
        Assert.Contains("no string 2", refusal.Message);
    }

    [Theory]
    [InlineData(DescriptorKind.Device, Device)]
    [InlineData(DescriptorKind.Configuration, HidConfiguration)]
    [InlineData(DescriptorKind.DeviceQualifier, "0A 06 00 02 00 00 00 40 01 00")]
    [InlineData(DescriptorKind.OtherSpeedConfiguration, "09 07 12 00 01 01 00 80 32 09 04 00 00 00 FF 00 00 00")]
    [InlineData(DescriptorKind.Bos, Bos)]
    [InlineData(DescriptorKind.Hid, "09 21 11 01 00 01 22 34 00")]
    [InlineData(DescriptorKind.HidReport, Mouse)]
    [InlineData(DescriptorKind.MicrosoftOs10, OsString + CompatibleIds + Properties)]
    [InlineData(DescriptorKind.MicrosoftOs20, DescriptorSet)]
    public void Each_kind_is_fetched_by_its_own_requests(DescriptorKind kind, string expected)
    {
        using var board = new ScriptedDevice()
            .On("80 06 0600", "0A 06 00 02 00 00 00 40 01 00").On("80 06 0700", "09 07 12 00 01 01 00 80 32 09 04 00 00 00 FF 00 00 00")
            .On("80 06 0F00", Bos).On("80 06 03EE", OsString)
            .On("C0 20 0000 0004", CompatibleIds).On("C1 20 0000 0005", Properties).On("C0 21 0000 0007 0042", DescriptorSet);

        var found = Read(board, kind).ToList();

        Assert.Equal(Hex.Parse(expected), found.SelectMany(each => (each as Descriptor)?.Bytes ?? ((ReportDescriptor)each).Bytes));
        Assert.All(found.OfType<Descriptor>(), descriptor => Assert.Empty(descriptor.Warnings));
    }

    [Fact]
    public void A_hub_is_asked_by_a_class_request()
    {
        using var hub = new ScriptedDevice(Patch(Device + HidConfiguration, 4, "09")).On("A0 06 2900", Hub);

        Assert.Equal(4, ((Descriptor)Read(hub, DescriptorKind.Hub).Single()).GetValue("bNbrPorts"));
    }

    [Theory]
    [InlineData(DescriptorKind.DeviceQualifier, UsbError.Stall)]
    [InlineData(DescriptorKind.Bos, UsbError.Stall)]
    [InlineData(DescriptorKind.Hub, UsbError.NotSupported)]
    [InlineData(DescriptorKind.MicrosoftOs10, UsbError.NotSupported)]
    [InlineData(DescriptorKind.MicrosoftOs20, UsbError.Stall)]
    public void What_a_device_lacks_is_an_error_and_no_vendor_request_is_guessed(DescriptorKind kind, UsbError error)
    {
        using var board = new ScriptedDevice().On("80 06 03EE", "04 03 41 00").On("80 06 0600", UsbdStatus.Stall);

        Assert.Equal(error, Assert.Throws<UsbException>(() => Read(board, kind).ToList()).Error);
        Assert.All(board.Log, request => Assert.StartsWith("80 ", request));
    }

    [Fact]
    public void An_answer_that_is_no_descriptor_keeps_its_bytes()
    {
        using var board = new ScriptedDevice().On("80 06 0600", "00 FF 03");

        var junk = (Descriptor)Read(board, DescriptorKind.DeviceQualifier).Single();

        Assert.Equal(("Unreadable", "00 FF 03"), (junk.Name, Hex.Format(junk.Bytes)));
        Assert.NotEmpty(junk.Warnings);
    }

    private static IEnumerable<object> Read(ScriptedDevice board, DescriptorKind kind) =>
        new DescriptorInspector(board.Device, 5000, new()).Read(kind, null, null);
}
