using System.Text;
using System.Text.RegularExpressions;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Inspection;
using LpcUsb.Text;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Tests.Decoding;

public class ToolReportTests
{
    private const string Board = "12 01 00 02 00 00 00 40 09 12 07 00 00 01 00 00 00 01 "
        + "09 02 20 00 01 01 00 80 32 09 04 00 00 02 FF 00 00 00 07 05 82 02 40 00 00 07 05 02 02 40 00 00";

    private const string Mouse = "05 01 09 02 A1 01 05 09 19 01 29 03 15 00 25 01 95 03 75 01 81 02 95 05 81 01 05 01 09 30 09 31 "
        + "15 81 25 7F 75 08 95 02 81 06 C0";

    private const string LsusbHid = """
        bInterfaceClass 3 Human Interface Device
        bInterfaceSubClass 0
        bInterfaceProtocol 0
        iInterface 4 Knob "one"
        HID Device Descriptor:
          bLength 9
          bDescriptorType 33
          bcdHID 1.11
          bCountryCode 0 Not supported
          bNumDescriptors 1
          bDescriptorType 34 Report
          wDescriptorLength 11
          Report Descriptor: (length is 11)
            Item(Global): Usage Page, data= [ 0x00 0xff ] 65280
                            (null)
            Item(Main  ): Collection, data= [ 0x01 ] 1
            Item(Global): Logical Maximum, data= [ 0xff 0xff 0x00 0x00 ] 65535
            Item(Main  ): End Collection, data=none

        """;

    private static readonly string Lsusb = Fixture("lsusb-v.txt");

    public static string Fixture(string name) => File.ReadAllText(FixturePath(name));

    public static string FixturePath(string name) => Path.Combine(Corpus.RepositoryRoot(), "tests", "fixtures", "forms", name);

    [Theory]
    [InlineData("lsusb-v.txt", Board)]
    [InlineData("thesycon.txt", Board)]
    [InlineData("usbview.txt", Board)]
    [InlineData("usbtreeview.txt", Board)]
    [InlineData("board.umockdev", Board)]
    [InlineData("image-at-0000.hex", Board)]
    [InlineData("image-at-0100.hex", Board)]
    [InlineData("hid-recorder.hid", Mouse)]
    [InlineData("hid-recorder-line-without-tag.txt", Mouse)]
    [InlineData("usbhid-dump.txt", Mouse)]
    public void Each_form_gives_the_bytes_however_it_was_saved_or_pasted(string name, string expected)
    {
        var text = Fixture(name);
        string[] spellings =
        [
            text, text.ToUpperInvariant(), text.ToLowerInvariant(), text.Replace("\n", "\r\n"), text.Replace("\n", "\n\n"),
                Regex.Replace(text, "[ \t]+", " "),
            Regex.Replace(text, "(?m)^", "> "), name.Contains("without") ? text : $"It fails, see:\n```\n{text}```\nThanks",
        ];
        foreach (var (spelling, encoding) in spellings.SelectMany(
            spelling => new[] { Encoding.UTF8, Encoding.Unicode }.Select(encoding => (spelling, encoding))))
        {
            var document = new DescriptorDocument(DescriptorFile.Read(encoding.GetBytes(spelling)), null);
            var only = Assert.Single(document.Descriptors);

            Assert.Equal(expected, only is ReportDescriptor report ? report.Hex : Hex.Format(((Descriptor)only).Dump()));
            Assert.Empty(document.Notes());
        }
    }

    [Theory]
    [InlineData("thesycon.txt", @"Hex dump: \n(0x.*\n)+")]
    [InlineData("usbtreeview.txt", @"Data \(HexDump\).*\n( {20}.*\n)*")]
    [InlineData("usbview.txt", @"bLength.*\nbDescriptorType.*\n")]
    public void The_fields_alone_will_do(string name, string dropped) =>
        Assert.Equal(Board, Hex.Format(Tree(Regex.Replace(Fixture(name), dropped, "")).Dump()));

    [Fact]
    public void The_reports_of_several_tools_in_one_text_are_all_read_and_a_device_is_given_once()
    {
        var text = Fixture("usbtreeview.txt") + Lsusb.Replace("0x0007", "0x0008") + Fixture("thesycon.txt");
        var trees = Samples.Document(text).Descriptors.Cast<DeviceDescriptor>();

        Assert.Equal([Board, Board.Replace("12 07", "12 08")], trees.Select(tree => Hex.Format(tree.Dump())));
    }

    [Theory]
    [InlineData("06 30 03 00 00 04",
        "bLength: 0x06|bDescriptorType: 0x30|bMaxBurst: 0x03|bmAttributes: 0x00The bulk endpoint|wBytesPerInterval: 0x0400")]
    [InlineData("0A 24 03 00 01 80 02 E0 01 00",
        "bLength : 0x0A|bDescriptorType : 0x24|bDescriptorSubtype : 0x03|bEndpointAddress : 0x00|"
        + "bNumImageSizePatterns : 0x01|1: wWidth x wHeight : 0x0280 x 0x01E0 (640 x 480)|bNumCompressionPattern : 0x00")]
    [InlineData("0E 24 01 01 0E 00 81 00 02 00 01 00 01 04",
        "bLength : 0x0E|bDescriptorType : 0x24|bDescriptorSubtype : 0x01|bNumFormats : 0x01|"
        + "wTotalLength : 0x000E|bEndpointAddress : 0x81|bmInfo : 0x00|bTerminalLink : 0x02|bStillCaptureMethod : "
        + "0x00|nbTriggerSupport : 0x01|"
        + "bTriggerUsage : 0x00|nbControlSize : 0x01|Video Payload Format 1 : 0x04")]
    public void The_odd_spellings_of_Windows_tools_leave_no_gap(string expected, string lines)
    {
        const string video = "bLength: 0x09|bDescriptorType: 0x04|bInterfaceNumber: 0x01|bAlternateSetting: 0x00|bNumEndpoints: 0x00|"
            + "bInterfaceClass: 0x0E|bInterfaceSubClass: 0x02|bInterfaceProtocol: 0x00|iInterface: 0x00|";
        var set = Assert.Single(DescriptorText.Read((video + lines).Replace('|', '\n')));

        Assert.Equal(expected, Hex.Format(Assert.Single(set.Parts).Bytes[InterfaceDescriptor.Size..]));
        Assert.Empty(set.Notes);
    }

    [Fact]
    public void The_open_pipes_that_USBView_lists_are_no_part_of_the_configuration()
    {
        var text = Fixture("usbview.txt");
        var pipes = "---===>Open Pipes<===---\n" + text[text.IndexOf("===>Endpoint", StringComparison.Ordinal)..];

        Assert.Equal(Board, Hex.Format(Tree(text.Replace("===>Configuration", pipes + "===>Configuration")).Dump()));
    }

    [Theory]
    [InlineData("beagle.csv", "Beagle")]
    [InlineData("usbmon-u.txt", "usbmon's text")]
    [InlineData("hidrd-spec.txt", "hidrd-convert")]
    [InlineData("rdd-report.txt", "RDD")]
    [InlineData("macos-266.pcap", "Import-LpcTrace")]
    public void A_form_that_is_not_read_is_refused_by_name(string name, string named) =>
        Assert.Contains(named, Assert.Throws<UsbException>(() => DescriptorFile.Read(File.ReadAllBytes(FixturePath(name)))).Message);

    [Theory]
    [InlineData("Bus 001 Device 005: ID 1209:0007 Example", "'lsusb -v'")]
    [InlineData("T:  Bus=01 Lev=01 Prnt=01\nD:  Ver= 2.00", "usb-devices")]
    [InlineData("\nMy board is not found.", "On line 2, 'My board is not found.' begins no form")]
    public void Other_text_does_not_reach_the_C_reader(string text, string named) =>
        Assert.Contains(named, Assert.Throws<UsbException>(() => DescriptorText.Read(text)).Message);

    [Fact]
    public void Source_code_that_quotes_a_report_is_source_code() =>
        Assert.Equal("04 03 09 04",
            Hex.Format(Assert.Single(DescriptorText.Read($"/*{Lsusb}*/ char languages[] = {{ 4, 3, 9, 4 }};").Arrays())));

    [Theory]
    [InlineData("lsusb-v.txt")]
    [InlineData("usbview.txt")]
    [InlineData("thesycon.txt")]
    public void Whichever_line_is_lost_the_bytes_are_right_or_the_gap_is_said_and_nothing_is_found(string name)
    {
        var lines = Regex.Replace(Fixture(name), @"Hex dump: \n(0x.*\n)+", "").Split('\n');
        var cuts = Enumerable.Range(0, lines.Length)
            .SelectMany(at => new[] { lines.Where((_, index) => index != at), lines.Take(Math.Max(at, 12)) });
        foreach (var text in cuts.Select(kept => string.Join("\n", kept)))
        {
            var document = Samples.Document(text);
            var again = new DescriptorDocument([InputSet.Of((Descriptor)document.Descriptors[0])], null);

            Assert.True(document.Notes().Any() || Hex.Format(((Descriptor)document.Descriptors[0]).Dump()) == Board, text);
            Assert.Empty(document.Check(UsbSpeed.Unknown, Controller.Lpc2478, null)
                .Concat(again.Check(UsbSpeed.Unknown, null, null)).Select(found => $"{found}\n{text}"));
        }
    }

    [Fact]
    public void A_gap_shows_in_its_field_and_hides_no_other_fault()
    {
        var document =
            Samples.Document(Regex.Replace(Lsusb, ".*iSerial.*", "").Replace("bMaxPacketSize0        64", "bMaxPacketSize0 63"));

        Assert.Contains("iSerialNumber (Device)", Assert.Single(document.Notes()));
        Assert.Equal("?", ((Descriptor)document.Descriptors[0]).Fields.Single(field => field.Name == "iSerialNumber").Text);
        Assert.Equal("ControlPacketSize", Assert.Single(document.Check(UsbSpeed.Unknown, null, null)).Rule);
    }

    [Theory]
    [InlineData("0x0020", 896, 112, false)]
    [InlineData("32", 126, 63, false)]
    [InlineData("32", 896, 112, false)]
    [InlineData("32", 224, 112, true)]
    public void The_power_of_a_USB_3_device_is_read_as_that_version_of_lsusb_meant(string total, int milliamps, int units, bool isInDoubt)
    {
        var document = Samples.Document(Lsusb.Replace("2.00", "3.00").Replace("0x0020", total).Replace("100mA", $"{milliamps}mA"));

        Assert.Equal(units, ((DeviceDescriptor)document.Descriptors[0]).Configurations[0].GetValue("bMaxPower"));
        Assert.Equal(isInDoubt, document.Notes().Any(note => note.Contains("bMaxPower")));
    }

    [Fact]
    public void With_root_lsusb_gives_the_strings_and_the_report_descriptor()
    {
        var document = Samples.Document(WithHid(LsusbHid));
        var report = (ReportDescriptor)document.Descriptors[1];

        Assert.Equal("Knob \"one\"", ((DeviceDescriptor)document.Descriptors[0]).Configurations[0].Interfaces[0].Description);
        Assert.Equal(((byte?)0, "06 00 FF A1 01 27 FF FF 00 00 C0"), (report.Interface, report.Hex));
        Assert.Equal("Knob \"one\"", DescriptorCloner.Clone(document.Sets[0].Source).Descriptors.FindString(4));
    }

    [Fact]
    public void A_report_descriptor_that_lacks_an_item_is_a_gap_which_usbhid_dump_can_fill()
    {
        var text = WithHid(Regex.Replace(LsusbHid, ".*Logical Maximum.*", ""));

        Assert.Contains("no report descriptor for interface 0",
            Assert.Throws<UsbException>(() => Samples.Document(text, DescriptorKind.HidReport)).Message);
        var filled = Samples.Document(text + Fixture("usbhid-dump.txt"));
        Assert.Equal(Mouse, Assert.Single(Assert.Single(filled.Sets).ReportDescriptors).Hex);
        Assert.Empty(filled.Notes());
    }

    [Fact]
    public void One_of_several_devices_is_chosen_to_clone_and_hubs_come_last()
    {
        var hub = Lsusb.Replace("Device 005", "Device 001").Replace("bDeviceClass            0", "bDeviceClass 9");
        var other = Lsusb.Replace("Device 005", "Device 006").Replace("0x0007", "0x0008");

        Assert.Equal(5, SetChooser.Choose(DescriptorText.Read(hub + Lsusb), null).DeviceAddress);
        Assert.Equal(6, SetChooser.Choose(DescriptorText.Read(hub + Lsusb + other), new(VendorId: 0x1209, ProductId: 8)).DeviceAddress);
        var doubt = Assert.Throws<UsbException>(() => SetChooser.Choose(DescriptorText.Read(hub + Lsusb + other), null));
        Assert.Equal(UsbError.AmbiguousDevice, doubt.Error);
        Assert.Contains("'1.5' (1209:0007), '1.6' (1209:0008)", doubt.Message);
    }

    [Fact]
    public void A_umockdev_record_gives_strings_the_speed_and_each_interfaces_report_descriptor()
    {
        var text = "P: /devices/pci0000:00/0000:00:14.0/usb1/1-2/1-2:1.3/0003:1209:0007.000A\nH: "
            + $"report_descriptor={Mouse.Replace(" ", "")}\n\n"
            + Fixture("board.umockdev").Replace("0700000100000001", "0700000100020001")
            + "A: product=Ger\\303\\244t\\n\nA: speed=480\\n\n";
        var set = Assert.Single(Samples.Document(text).Sets);

        Assert.Equal(("Gerät", UsbSpeed.High, (byte?)3),
            (((DeviceDescriptor)set.Roots[0]).Product, set.Source.Speed, set.ReportDescriptors[0].Interface));
    }

    [Fact]
    public void A_recordings_reports_go_with_their_own_devices_descriptor()
    {
        var text = "D: 0\nR: 7 05 01 75 08 95 01 80\nD: 1\n" + Fixture("hid-recorder.hid") + "D: 0\nE: 1.5 1 07\nE: 1.6 2 07\n";
        var sets = DescriptorText.Read(text);

        Assert.Equal([("01 05 FB", 43), ("07", 7)],
            RecordedReports.Read(sets, []).Select(found => (found.Report.Hex, found.Report.Descriptor.Bytes.Length)));
        Assert.Contains("line 12", Assert.Single(sets[0].Notes));
    }

    [Theory]
    [InlineData("bDescriptorType 2\nbLength 255\n")]
    [InlineData("===>Endpoint Descriptor<===\nbDescriptorType: 0x05\n")]
    [InlineData("0x09 bLength\n0x04 bDescriptorType\n0x03 bInterfaceClass\n")]
    [InlineData("001:005:000:DESCRIPTOR 1.5\n 05 01\n")]
    [InlineData("R: 2 05 01\nD: 0\nE: 1.5 1 00\n")]
    [InlineData("P: /devices/a\nH: descriptors=1201\n")]
    public void The_work_grows_no_faster_than_the_text(string piece)
    {
        // Allocation stands in for time, which a busy machine would blur.
        long Cost(int copies)
        {
            var text = string.Concat(Enumerable.Repeat(piece, copies));
            var before = GC.GetAllocatedBytesForCurrentThread();
            Assert.NotNull(Samples.Document(text).Check(UsbSpeed.Unknown, null, null).ToList());
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Cost(10);
        Assert.InRange(Cost(800), 0, 5 * Cost(200));
    }

    [Fact]
    public void The_limits_refuse()
    {
        Assert.All(
            [Lsusb + string.Concat(Enumerable.Repeat("bLength 2\n", ReportAssembly.MostDescriptors)),
                string.Concat(Enumerable.Repeat("R: 1 00\n", 1025))],
            text => Assert.Equal(UsbError.LimitExceeded, Assert.Throws<UsbException>(() => DescriptorText.Read(text)).Error));
    }

    private static string WithHid(string hid) =>
        new Regex(@"bInterfaceClass(.*\n){4}").Replace(Lsusb, hid, 1).Replace("0x0020", "0x0029");

    private static DeviceDescriptor Tree(string text) => (DeviceDescriptor)Assert.Single(Samples.Document(text).Descriptors);
}
