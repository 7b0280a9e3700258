using LpcUsb.CSource;
using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Inspection;
using LpcUsb.Text;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Decoding;

public class SourceTests
{
    private const string Device = "12 01 00 02 00 00 00 40 09 12 07 00 00 01 01 02 00 01";
    private const string Header = "09 02 19 00 01 01 00 80 32", Setting = "09 04 00 00 01 FF 00 00 00", Pipe = "07 05 82 02 40 00 00";
    private const string Full = $"{Header} {Setting} {Pipe}", High = $"{Header} {Setting} 07 05 82 02 00 02 00";
    private const string Program = "int main(void) { return 0; }\n";

    private static readonly string Board = Array("one", Device) + Array("two", Full);

    private static readonly string ProjectFile = ToolReportTests.FixturePath("../project/usbdesc.c");

    internal static string ProjectAsOneText =>
        string.Concat("inc/usb.h usbcfg.h usbdesc.c".Split(' ').Select(name => ToolReportTests.Fixture($"../project/{name}")));

    [Fact]
    public void A_project_gives_its_descriptors_and_nothing_else()
    {
        var document = Project("PRODUCT=9", "OWN_SUPPLY");
        var tree = (DeviceDescriptor)document.Descriptors[0];

        Assert.Equal("12 01 00 02 00 00 00 40 09 12 09 00 00 01 01 02 00 01", tree.Hex);
        Assert.Equal(["Configuration", "Languages", "String", "String", "Other-Speed Configuration"],
            tree.Children.Select(child => child.Name));
        Assert.Equal(("Bench", "Knob", true), (tree.Manufacturer, tree.Product, tree.Configurations[0].SelfPowered));
        Assert.Equal(19, Assert.IsType<ReportDescriptor>(Assert.Single(document.Descriptors.Skip(1))).Bytes.Length);
        Assert.Empty(document.Notes());
        Assert.Empty(document.Check(UsbSpeed.Unknown, null, null));
    }

    [Fact]
    public void A_header_that_is_needed_is_named_with_the_line_and_the_other_way()
    {
        var refusal =
            Assert.Throws<UsbException>(() => DescriptorFile.Read(File.ReadAllBytes(ProjectFile), new() { Path = ProjectFile }));

        Assert.Matches(@"^On line \d+, .*\(usb\.h\).*-IncludePath.*built image", refusal.Message);
    }

    [Theory]
    [InlineData("uint8_t x[] = { 18, 1, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31, 33, 35, 37 };")]
    [InlineData("uint8_t x[] = { 9, 2, 7, 5, 3, 8, 1, 6, 4, 0 }, y[] = { 4, 3, 2, 1 }, z[] = { 6, 0, 1 };")]
    [InlineData("uint8_t desc_buffer[SIZE_FROM_ELSEWHERE]; uint8_t rx[SIZE_FROM_ELSEWHERE] = { 0 };")]
    [InlineData("uint8_t serial_desc[26] = { 26, 3 }; uint8_t hid_report[8] = { 0, 0, 4 };")]
    [InlineData("float gain[] = { 1.5, 2.5 }; uint32_t crc[] = { 0x77073096, 0xEE0E612C }; char text[] = \"Hello\";")]
    [InlineData("struct { int (*get)(void); } desc_hooks = { get_descriptor }; line_t line = { 115200, 0, 0, 8 };")]
    [InlineData("void send(int key) { uint8_t report[] = { 0, key }; write((uint8_t[]){ 1, 2 }, 2); }")]
    [InlineData("const uint8_t pipe_copy[] = { 7, 5, 0x82, 2, 64, 0, 0 };")]
    public void What_is_no_descriptor_is_passed_over_in_silence(string other)
    {
        foreach (var document in new[] { other + Board, Board + other }.Select(text => Samples.Document(text)))
        {
            Assert.Equal($"{Device} {Full}", Dump(document));
            Assert.Empty(document.Notes());
        }

        Assert.True(other.Contains("pipe") || Refusal(other + Program).Contains("initialises no USB descriptor"));
    }

    [Theory]
    [InlineData("11 01 00 02 00 00 00 40 09 12 07 00 00 01 01 02 00 01", Full, "DescriptorLength")]
    [InlineData("12 01 00 02 00 00 00 41 09 12 07 00 00 01 01 02 00 01", Full, "ControlPacketSize")]
    [InlineData("12 01 02 00 00 00 00 40 09 12 07 00 00 01 01 02 00 01", Full, "UsbVersion")]
    [InlineData(Device, $"09 02 20 00 01 01 00 80 32 {Setting} {Pipe}", "TotalLength")]
    [InlineData(Device, $"09 02 19 00 01 01 00 00 32 {Setting} {Pipe}", "ConfigurationAttributes")]
    [InlineData(Device, $"08 02 19 00 01 01 00 80 32 {Setting} {Pipe}", "DescriptorLength")]
    public void A_fault_does_not_hide_its_descriptor(string device, string configuration, string rule) =>
        Assert.Contains(rule, Rules(Samples.Document(Array("one", device) + Array("two", configuration) + Program)));

    [Theory]
    [InlineData("uint8_t bos_descriptor[] = { 0x55, 0x0F, 12, 0 };", "'bos_descriptor' begins with 55 0F 0C 00")]
    [InlineData("uint8_t more[] = { SOME, OTHER, NAMES, 1, 2, 3 };", "'more' may hold a descriptor")]
    [InlineData("uint8_t spare[] = { 7, 5, 0x83, 3, 8, 0, 1 };", "'spare' is a descriptor that is in no configuration")]
    [InlineData("#ifdef WITH_HID\nuint8_t more[] = { 5, 1 };\n#endif", "'WITH_HID' decides what is compiled")]
    [InlineData("identity_t more = { .size = 18, .vendor = 0x1209 };", "'more' may hold a descriptor")]
    [InlineData("#error Choose a board", "would stop a compiler")]
    public void What_may_be_a_descriptor_is_passed_over_aloud(string other, string note)
    {
        var document = Samples.Document(Board + other);

        Assert.Equal($"{Device} {Full}", Dump(document));
        Assert.Contains(note, Assert.Single(document.Notes()));
    }

    [Theory]
    [InlineData("uint8_t names_desc[] = { 4, 3,\nLANGUAGE };", "LANGUAGE")]
    [InlineData("IN_FLASH(x[], const uint8_t) = { DEVICE_DESC_SIZE, 1 };", "IN_FLASH")]
    [InlineData("qualifier_t x = {\n.bLength = 10 };", "qualifier_t")]
    [InlineData("uint8_t x[] = { 9, 2, 9, 0,\n#include \"rest.inc\"\n1, 1, 0, 0x80, 0 };", "#include")]
    [InlineData("struct { uint8_t head[9]; const void *rest; } x = { { 9, 2, 0, 0, 1, 1, 0, 0x80 }, two };", "x")]
    public void A_descriptor_that_cannot_be_worked_out_is_an_error(string other, string culprit) =>
        Assert.Matches($@"^On line \d, '{culprit}' ", Refusal(Board + other));

    [Theory]
    [InlineData("d[] = { 1,\n#include \"more.h\"\n};", "On line 2, '#include' ")]
    [InlineData("extern int ticks;\nvoid tick(void) { ticks++; }", "built image")]
    public void A_source_with_no_descriptor_says_what_may_hide_one(string text, string hint) =>
        Assert.Matches($"^The source initialises no USB descriptor.*{hint}", Refusal(text));

    [Fact]
    public void A_constant_of_a_class_is_refused_with_no_advice_to_define_the_keyword()
    {
        var text = "class Dfu { public: static const int size = 64; };\nuint8_t names_desc[] = { 4, 3, Dfu::size, 0 };\n";

        var refusal = Refusal(Board + text);

        Assert.Contains("'class' begins a class of C++, and only C is read", refusal);
        Assert.DoesNotContain("-Define", refusal);
    }

    [Fact]
    public void A_device_descriptor_that_a_condition_leaves_out_is_missed_aloud()
    {
        var text = $"#ifdef BOARD_A\n{Array("one", Device)}#endif\n{Array("two", Full)}";

        Assert.Contains("'BOARD_A' is not defined", Assert.Single(DescriptorText.Read(text, new() { Path = ProjectFile })[0].Notes));
    }

    [Fact]
    public void An_array_whose_size_is_not_known_is_as_long_as_its_values()
    {
        var document = Samples.Document(Board.Replace("two[]", "two[TOTAL]"));

        Assert.Equal($"{Device} {Full}", Dump(document));
        Assert.Contains("'TOTAL' is not defined", Assert.Single(document.Notes()));
    }

    [Fact]
    public void A_paste_takes_a_condition_as_a_compiler_does_and_says_so()
    {
        var text = Board.Replace("0x80", "\n#ifdef OWN\n0xC0\n#else\n0x80\n#endif\n");
        DescriptorDocument Read(params string[] defines) => new(DescriptorText.Read(text, new() { Defines = defines }), null);

        Assert.Equal([0x80, 0xC0],
            new[] { Read(), Read("OWN") }.Select(one => ((DeviceDescriptor)one.Descriptors[0]).Configurations[0].Attributes));
        Assert.Contains("'OWN' decides", Assert.Single(Read().Notes()));
        Assert.Empty(Read("!OWN").Notes());
        Assert.Contains("'USB' is taken as defined", Assert.Single(Samples.Document($"#ifdef USB\n{Board}#endif\n{Program}").Notes()));
    }

    [Theory]
    [InlineData("UINT8C a[] = { DEVICE }; code unsigned char b[32] PROGMEM = { FULL };")]
    [InlineData("a = { DEVICE }; b[] = { FULL }")]
    [InlineData("import usb\nnames = { 'a': 1 }\na = bytes([DEVICE])\ncount = 2\nb = [FULL]\n")]
    [InlineData("const A: [u8; 18] = [DEVICE];\nconst W: [u16; 2] = [0x1209, 7];\nconst B: &[u8] = &[FULL];")]
    [InlineData("$a = @(DEVICE)\n[byte[]] $b = @(FULL)")]
    [InlineData("class D { static byte[] a = new byte[] { DEVICE }; int[] n = { 1000 }; byte[] b = { FULL }; }")]
    [InlineData("const std::array<uint8_t, 18> a = { DEVICE };\nuint8_t *get() { static uint8_t b[] = { FULL }; return b; }")]
    [InlineData("const a = new Uint8Array([DEVICE]);\nconst b = [FULL];")]
    [InlineData("const uint8_t all[][25] = { { DEVICE }, { FULL } };")]
    [InlineData("const uint8_t all[] = { DEVICE, FULL, 0 };")]
    public void Arrays_are_found_in_any_language_and_place(string text) =>
        Assert.Equal($"{Device} {Full}", Dump(Samples.Document(text.Replace("DEVICE", List(Device)).Replace("FULL", List(Full)))));

    [Fact]
    public void A_configuration_may_be_written_in_pieces()
    {
        var text = Array("a", Device) + Array("b", Header) + Array("c", Setting) + Array("d", Pipe);

        Assert.Equal($"{Device} {Full}", Dump(Samples.Document(text)));
        Assert.Equal(["TotalLength"], Rules(Samples.Document(text.Replace("0x19", "0x12"))));
    }

    [Theory]
    [InlineData("const int vendor_text[] = { 6 | 3 << 8, 'M', 'ü' };")]
    [InlineData("struct { uint8_t n, t; wchar_t text[]; } manufacturer = { 6, 3, L\"Mü\" };")]
    [InlineData("const char *texts[] = { \"\\x09\\x04\", \"Mü\", NULL };")]
    public void A_string_gets_the_index_that_its_name_or_a_table_shows(string text) =>
        Assert.Equal("Mü", Samples.Decode<DeviceDescriptor>(Board + text).Manufacturer);

    [Fact]
    public void Padding_is_shown_as_gcc_leaves_it_and_warned_of() => Assert.Contains("pads", Assert.Single(Samples.Document(
        "struct { uint8_t n, t; uint16_t total; uint8_t rest[5]; } config = { 9, 2, 9, { 1, 1, 0, 0x80, 50 } };").Notes()));

    [Theory]
    [InlineData("a", "b")]
    [InlineData("USB_HsConfig", "USB_FsConfig")]
    public void Arrays_for_two_speeds_are_one_configuration(string first, string second)
    {
        var set = Assert.Single(DescriptorText.Read(Array("one", Device) + Array(first, High) + Array(second, Full)));
        var document = new DescriptorDocument([set], null);
        var tree = (DeviceDescriptor)document.Descriptors[0];
        var piped = new DescriptorDocument([InputSet.Of(tree)], null);

        Assert.Equal(Full, Assert.Single(tree.Configurations).Hex);
        Assert.All([UsbSpeed.Unknown, UsbSpeed.Full, UsbSpeed.High],
            speed => Assert.Empty(Rules(document, speed).Concat(Rules(piped, speed))));
        foreach (var (speed, own, other) in new[] { (UsbSpeed.Unknown, Full, High), (UsbSpeed.High, High, Full) })
        {
            var clone = DescriptorCloner.Clone(set, speed);
            var offered = clone.Descriptors.Find(DescriptorStore.RequestFor(DescriptorCode.OtherSpeedConfiguration, 0));

            Assert.Equal((own, "09 07" + other[5..]), (Assert.Single(clone.Tree.Configurations).Hex, Hex.Format(offered!)));
        }
    }

    [Fact]
    public void Each_speeds_array_is_judged_at_its_speed() =>
        Assert.Equal(["PacketSize", "PacketSize"],
            Rules(Samples.Document(Array("one", Device) + Array("cfg_fs", High) + Array("cfg_hs", Full))));

    [Fact]
    public void Two_configurations_of_one_value_are_a_fault_if_the_device_announces_both()
    {
        var other = Array("three", Full.Replace("05 82", "05 85"));

        Assert.Equal(["ConfigurationValue"], Rules(Samples.Document(Array("one", Device[..^1] + "2") + Array("two", Full) + other)));
        Assert.Empty(Rules(Samples.Document(Board + other)));
        Assert.Contains("on their own: three", Assert.Single(Samples.Document(Board + other).Notes()));
    }

    [Theory]
    [InlineData(0, 1, 2, 3)]
    [InlineData(0, 2, 1, 3)]
    public void Several_devices_get_their_configurations_in_order(params int[] order)
    {
        string[] arrays = [Device, Full, Device.Replace("07", "08"), High];
        var trees = Samples.Document(string.Concat(order.Select(at => Array($"a{at}", arrays[at])))).Descriptors.Cast<DeviceDescriptor>();

        Assert.Equal(arrays, trees.SelectMany(tree => new[] { tree.Hex, Assert.Single(tree.Configurations).Hex }));
    }

    [Fact]
    public void A_device_in_two_files_is_joined()
    {
        var device = DescriptorText.Read(Array("fs", Device) + Array("hs", Device) + Program);
        var joined = new DescriptorDocument(InputSet.Join([.. device, .. DescriptorText.Read(Array("two", Full) + Program)]), null);

        Assert.Contains("another file", Assert.Single(Assert.Single(device).Notes));
        Assert.Equal($"{Device} {Full}", Dump(joined));
        Assert.Empty(joined.Notes());
    }

    [CorpusFact]
    public void Every_real_descriptor_is_found_among_tables_with_no_help_from_its_name()
    {
        var random = new Random(1);
        string Table() =>
            Array($"t{random.Next()}", Hex.Format(random.GetItems([.. Enumerable.Range(0, 20).Select(value => (byte)value)], 18)));
        foreach (var path in Directory.GetFiles(Path.Combine(Corpus.Root, "descriptors"), "*.bin"))
        {
            var tree = DescriptorParser.ParseDevice(File.ReadAllBytes(path));
            var arrays = tree.Pieces().Select((piece, index) => Table() + Array($"a{index}", piece.Hex));

            Assert.Equal(Hex.Format(tree.Dump()), Dump(Samples.Document(string.Concat(arrays) + Program)));
        }

        foreach (var hex in Directory.GetFiles(Path.Combine(Corpus.Root, "hid"), "*.bin")
            .Select(path => Hex.Format(File.ReadAllBytes(path))))
        {
            Assert.Equal(hex, Samples.Decode<ReportDescriptor>(Table() + Array("a", hex) + Program).Hex);
        }
    }

    [Fact]
    public void The_limit_refuses() => Assert.Equal(UsbError.LimitExceeded, Assert.Throws<UsbException>(
        () => DescriptorText.Read(string.Concat(Enumerable.Repeat("char a[] = { 4, 3, 9, 4 };", ImageScanner.MostDescriptors + 1))))
            .Error);

    private static string List(string hex) => "0x" + hex.Replace(" ", ", 0x");

    private static string Array(string name, string hex) => $"const uint8_t {name}[] = {{ {List(hex)} }};\n";

    private static string Dump(DescriptorDocument document) => Hex.Format(((Descriptor)Assert.Single(document.Descriptors)).Dump());

    private static string Refusal(string text) => Assert.Throws<UsbException>(() => Samples.Document(text)).Message;

    private static List<string> Rules(DescriptorDocument document, UsbSpeed speed = UsbSpeed.Unknown) =>
        [.. document.Check(speed, null, null).Select(finding => finding.Rule)];

    private static DescriptorDocument Project(params string[] defines)
    {
        var options =
            new SourceOptions { Path = ProjectFile, IncludePath = [ToolReportTests.FixturePath("../project/inc")], Defines = defines };
        return new(DescriptorFile.Read(File.ReadAllBytes(ProjectFile), options), null);
    }
}
