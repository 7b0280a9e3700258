using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Text;
using static LpcUsb.Tests.Decoding.Samples;

namespace LpcUsb.Tests.Decoding;

public class DescriptorParserTests
{
    [Fact]
    public void A_misplaced_Microsoft_subset_hides_no_bytes()
    {
        var set = "0A 00 00 00 00 00 03 06 22 00  08 00 02 00 00 00 18 00  10 00 01 00 00 00 10 00  08 00 63 00 01 02 03 04";
        var fields = DescriptorParser.Parse(Hex.Parse(set), DescriptorNames.None)[0].Walk().SelectMany(node => node.Fields);
        Assert.Equal(34, fields.Sum(field => field.Size));
    }

    [Fact]
    public void A_class_descriptor_means_what_its_interface_says_and_unknown_ones_keep_their_place()
    {
        var configuration = Decode<DeviceDescriptor>(Composite).Configurations[0];

        Assert.Equal(
            [
                "Configuration", "Interface Association",
                "Interface", "CDC Header", "CDC Call Management", "CDC Abstract Control Management", "CDC Union", "Endpoint",
                "Interface", "Endpoint", "Unknown", "Endpoint",
                "Interface", "DFU Functional",
            ],
            configuration.Walk().Select(node => node.Name));
        Assert.Equal("04 41 AA BB", Hex.Format(configuration.Interfaces[1].Endpoints[0].Children[0].Bytes));
        Assert.Equal(2048, configuration.Interfaces[2].Children[0].GetValue("wtransfersize"));
        Assert.Equal((500, true, false), (configuration.MaxPowerMilliamps, configuration.RemoteWakeup, configuration.SelfPowered));
        Assert.Equal((0, 2), (configuration.Associations[0].FirstInterface, configuration.Associations[0].InterfaceCount));
    }

    [Theory]
    [InlineData("03 00", "HID")]
    [InlineData("FE 01", "DFU Functional")]
    [InlineData("FE 03", "Unknown")]
    [InlineData("FF 00", "Unknown")]
    public void Type_0x21_follows_the_interface(string classAndSubClass, string name)
    {
        var device = Decode<DeviceDescriptor>(Patch(Device + HidConfiguration, 32, classAndSubClass));

        Assert.Equal(name, device.Configurations[0].Interfaces[0].Children[0].Name);
    }

    [Fact]
    public void A_hid_descriptor_after_the_endpoints_still_belongs_to_the_interface()
    {
        var set = Decode<ConfigurationSet>(
            "09 02 22 00 01 01 00 80 32  09 04 00 00 01 03 00 00 00  07 05 81 03 08 00 0A  09 21 00 01 00 01 22 3F 01");

        Assert.Equal(0x13F, set.Interfaces[0].Hid.ReportDescriptorLength);
    }

    [Fact]
    public void SuperSpeed_has_companions_and_counts_power_in_eights()
    {
        var alone = DescriptorParser.ParseConfiguration(Hex.Parse(SuperSpeed)[18..]);
        foreach (var configuration in new[] { Decode<DeviceDescriptor>(SuperSpeed).Configurations[0], alone })
        {
            var companion = configuration.Interfaces[0].Endpoints[0].Companion;
            Assert.Equal((896, 15, 16L), (configuration.MaxPowerMilliamps, (int)companion.MaxBurst, companion.MaxStreams));
        }
    }

    [Fact]
    public void A_bos_names_its_capabilities()
    {
        var bos = Decode<BosDescriptor>(Bos);

        Assert.Equal(
            ["USB 2.0 Extension", "SuperSpeed", "WebUSB Platform", "Microsoft OS 2.0 Platform"],
            bos.Capabilities.Select(capability => capability.Name.Replace(" Capability", "")));
        Assert.Equal("Link power management, BESL", bos.Capabilities[0].Fields[^1].Meaning);
        Assert.Equal(0x42, bos.Capabilities[3].GetValue("wMSOSDescriptorSetTotalLength"));
        Assert.Equal(0x21, bos.Capabilities[3].GetValue("bMS_VendorCode"));
    }

    [Fact]
    public void Microsoft_descriptors_give_their_ids_and_properties()
    {
        var version1 = Document(OsString + CompatibleIds + Properties, DescriptorKind.MicrosoftOs10)
            .Descriptors.Cast<Descriptor>().ToList();
        var function = Decode<Descriptor>(DescriptorSet).Children[0].Children[0];

        Assert.Equal(0x20, version1[0].GetValue("bMS_VendorCode"));
        Assert.Equal("WINUSB", version1[1].Children[0].GetValue("CompatibleID"));
        Assert.Equal(("A", 7u), (version1[2].Children[0].GetValue("PropertyName"), version1[2].Children[0].GetValue("PropertyData")));
        Assert.Equal("WINUSB", function.Children[0].GetValue("CompatibleID"));
        Assert.Equal(("G", "x"), (function.Children[1].GetValue("PropertyName"), function.Children[1].GetValue("PropertyData")));
    }

    [Fact]
    public void Hubs_qualifiers_and_strings_decode_alone()
    {
        Assert.Equal(4, Decode<Descriptor>(Hub).GetValue("bNbrPorts"));
        Assert.Equal(400, Decode<Descriptor>("0C 2A 04 09 00 32 00 04 90 01 00 00").GetValue("wHubDelay"));
        Assert.Equal(64, Decode<Descriptor>("0A 06 00 02 00 00 00 40 01 00").GetValue("bMaxPacketSize0"));
        Assert.Equal([0x0409, 0x0407], Decode<StringDescriptor>("06 03 09 04 07 04").LanguageIds.Select(id => (int)id));
        Assert.Equal("日\U0001F50C", Decode<StringDescriptor>("08 03 E5 65 3D D8 0C DD").Text);
    }

    [Fact]
    public void A_source_file_gives_one_tree_and_its_report_descriptor_in_any_order()
    {
        static string Array(string hex) => $"const uint8_t a[] = {{ {string.Join(", ", Hex.Parse(hex))} }};\n";

        var document = Document(Array(Mouse) + Array(HidConfiguration + "00") + Array(Device) + Array("04 03 09 04 04 03 41 00"));

        var device = Assert.IsType<DeviceDescriptor>(document.Descriptors[0]);
        Assert.Equal(["Configuration", "Languages", "String"], device.Children.Select(child => child.Name));
        Assert.StartsWith(Hex.Format(Hex.Parse(Device + HidConfiguration)), Hex.Format(device.Dump()));
        Assert.IsType<ReportDescriptor>(document.Descriptors[1]);
        Assert.Empty(document.Check(UsbSpeed.Unknown, null, null));
    }

    [Theory]
    [InlineData("00 00")]
    [InlineData("22 00")]
    [InlineData("28 00")]
    [InlineData("2A 00")]
    [InlineData("00 29")]
    public void A_wrong_total_length_loses_neither_this_configuration_nor_the_next(string totalLength)
    {
        var device = DescriptorParser.ParseDevice(Hex.Parse(Device + Patch(HidConfiguration, 2, totalLength) + " " + HidConfiguration));

        Assert.Equal([2, 2], device.Configurations.Select(configuration => configuration.Interfaces[0].Endpoints.Count));
        Assert.Equal(("TotalLength", 20), (Assert.Single(device.Warnings).Rule, device.Warnings[0].Offset));
    }

    [Theory]
    [InlineData("12 01 00 02 00 00 00 40 09 12 01 00 00 01 01 02 01 ", "Truncated")]
    [InlineData("12 01 00 02 00 00 00 40 09 12 01 00 00 01 01 02 03 03 01 ", "DescriptorLength")]
    public void A_field_too_few_or_too_many_in_the_device_descriptor_spoils_nothing_after_it(string device, string rule)
    {
        var tree = Decode<DeviceDescriptor>(device + HidConfiguration);

        Assert.Equal(2, tree.Configurations[0].Interfaces[0].Endpoints.Count);
        Assert.Equal((rule, 0), (Assert.Single(tree.Warnings).Rule, tree.Warnings[0].Offset));
    }

    [Fact]
    public void Every_cut_gives_a_warning_and_no_half_endpoint()
    {
        var whole = Hex.Parse(Device + HidConfiguration);
        foreach (var length in Enumerable.Range(1, whole.Length - 1).Where(length => length != 18))
        {
            var device = DescriptorParser.ParseDevice(whole[..length]);

            Assert.NotEmpty(device.Warnings);
            Assert.Equal(length >= 52 ? 1 : 0, device.Walk().OfType<EndpointDescriptor>().Count());
        }
    }

    [Theory]
    [InlineData("")]
    [InlineData("FF FF FF FF")]
    [InlineData("00 00 00 00")]
    [InlineData("1C 00 10 A0 5B 8C 80 FA FF FF")]
    public void Bytes_that_are_no_descriptor_are_refused(string hex) =>
        Assert.Equal(UsbError.InvalidData, Assert.Throws<UsbException>(() => Document(hex)).Error);

    [Fact]
    public void A_tree_cannot_be_changed_through_its_input_or_its_bytes()
    {
        var bytes = Hex.Parse(HidConfiguration);
        var configuration = DescriptorParser.ParseConfiguration(bytes);

        bytes[5] = configuration.Bytes[5] = 9;

        Assert.Equal(1, configuration.Value);
    }

    [Fact]
    public void Names_come_from_the_first_usb_ids_that_exists()
    {
        var path = Path.GetTempFileName();
        File.WriteAllText(path, "# 1209  A comment\n1208  Other\n\t0001  Theirs\n"
            + "1209  Generic\n# note\n\t0001  Test PID\n\t\t0002  An interface\n120a  Next\n\t0002  Not ours\n");
        var names = new UsbIds([null, path + ".absent", path]);

        var found = new[] { names.Find(0x1209, 1), names.Find(0x1209, 2), names.Find(0x1234, 1), new UsbIds([]).Find(0x1209, 1) };
        File.Delete(path);

        Assert.Equal([("Generic", "Test PID"), ("Generic", null), (null, null), (null, null)], found);
    }
}
