using LpcUsb.Descriptors;
using LpcUsb.Text;
using static LpcUsb.Tests.Decoding.ToolReportTests;

namespace LpcUsb.Tests.Decoding;

public class PasteTests
{
    private const string Dial = "05 01 09 37 A1 01 09 37 16 01 FF 26 FF 00 75 10 95 01 81 06 C0";

    private static readonly string Lsusb = Fixture("lsusb-v.txt");

    public static TheoryData<string> WrapperNames => [.. Pastes.Wrappers.Keys];

    [Theory]
    [MemberData(nameof(WrapperNames))]
    public void Every_form_reads_the_same_in_its_wrapper(string wrapper)
    {
        string[] files =
        [
            "lsusb-v.txt", "usbview.txt", "usbtreeview.txt", "thesycon.txt", "board.umockdev", "hid-recorder.hid", "usbhid-dump.txt",
            "image-at-0100.hex", "hid-items.txt", "python-bytes.txt",
        ];
        string[] forms = ["spaces", "dashes", "decimal", "prefixed", "xxd", "xxd -i"];
        foreach (var text in files.Select(Fixture).Concat(forms.Select(name => TextInputTests.Forms[name])))
        {
            Assert.Equal(BytesOf(text), BytesOf(Pastes.Wrappers[wrapper](text)));
        }
    }

    [Theory]
    [InlineData("[probe] ")]
    [InlineData("INFO:root:")]
    [InlineData("build\tRun lsusb\t2026-01-02T03:04:05.678Z ")]
    [InlineData("    stdout: ")]
    [InlineData("# ")]
    public void A_report_is_found_behind_any_label_and_among_other_lines(string label) =>
        Assert.Equal(BytesOf(Lsusb), BytesOf($"Starting the probe\n{Pastes.Before(Lsusb, _ => label)}Done\n"));

    [Theory]
    [InlineData("**idVendor 0x1209** Example")]
    [InlineData("**idVendor** **0x1209**")]
    [InlineData("***idVendor 0x1209***")]
    [InlineData("**idVendor 0x1209")]
    [InlineData("idVendor `0x1209`")]
    [InlineData("`idVendor 0x1209`")]
    [InlineData("_idVendor 0x1209_")]
    [InlineData("<b>idVendor</b> 0x1209<br>")]
    public void A_line_may_be_emphasised(string line) => Assert.Equal(
        BytesOf(Lsusb), BytesOf(string.Join('\n', Lsusb.Split('\n').Select(own => own.Contains("idVendor") ? $"  {line}" : own))));

    [Theory]
    [InlineData("12:01:00", "12 01 00")]
    [InlineData("12:01 00:02\n00:00 00:40", "12 01 00 02 00 00 00 40")]
    [InlineData("12:01 00 02", "12 01 00 02")]
    [InlineData("IDS = ['0x1209', '0x0001']\nDESC = bytes([4, 3, 9, 4])", "04 03 09 04")]
    [InlineData("//*****\nchar d[] = { 4, /* length */ 3, 9, 4 };", "04 03 09 04")]
    [InlineData("12:01:00 02:00:00", "12 01 00 02 00 00")]
    [InlineData("06:00:01 // page\n16:00:00 // minimum", "06 00 01 16 00 00")]
    [InlineData("// 0xFF, 0xFF,\n0x12, 0x01", "12 01")]
    [InlineData("#define A 1\n#define B 2\nd[] = { A, B };", "01 02")]
    [InlineData("0x12, // bLength 18\n0x01, // bDescriptorType 1", "12 01")]
    [InlineData("18, /* bLength 18 */\n1 // bDescriptorType 1", "12 01")]
    [InlineData("// bLength 18\n0x12,\n// bDescriptorType 1\n0x01", "12 01")]
    [InlineData("# bLength 18\n# bDescriptorType 1\nR: 2 05 01", "05 01")]
    [InlineData("With 0x1209, bLength is wrong:\n```\n12 01\n```", "12 01")]
    [InlineData("d[] = { /**one**/ 1, **0x02**, 8\n>> 1 };", "01 02 04")]
    [InlineData("void f(char **a /** doc */);\nchar d[] = { 4, 3, 9, 4 };", "04 03 09 04")]
    [InlineData("0x12,\n#ifdef __GNUC__\n0x01,\n#endif", "12 01")]
    [InlineData("/* a */ 12 01 /* b */", "12 01")]
    [InlineData("0000 2a 2a 61 62 2a 2a **ab**", "2A 2A 61 62 2A 2A")]
    [InlineData("12 01 00\n```\n02 00\n```", "12 01 00 02 00")]
    [InlineData("b'\\x05 **a** '", "05 20 2A 2A 61 2A 2A 20")]
    public void What_only_looks_like_a_wrapper_is_data(string text, string expected) => Assert.Equal(expected, BytesOf(text));

    [Theory]
    [InlineData("09:41 12 01\n09:42 00 02")]
    [InlineData("[9:41] 12 01\n[9:42] 00 02")]
    [InlineData("12:00:01.50 12 01 00 02")]
    public void A_time_may_be_coarse(string text) => Assert.Equal("12 01 00 02", BytesOf(text));

    [Fact]
    public void A_line_may_be_bold_beside_source_code() =>
        Assert.Equal(BytesOf(Lsusb), BytesOf("#define A 1\n" + Lsusb.Replace("idVendor", "**idVendor**")));

    [Fact]
    public void A_devices_string_keeps_its_marks() => Assert.Equal(
        "**Pro** _2_",
        DescriptorText.Read("Device Descriptor:\nbLength 18\nbDescriptorType 1\n  iProduct 2 **Pro** _2_")[0].Strings[2]);

    [Theory]
    [InlineData("Usage (Dial) 09 37", "USAGE (Dial)\t09 37")]
    [InlineData("Usage (Dial) 09 37", "Usage (Dial), 0x09, 0x37,")]
    [InlineData("Usage (Dial) 09 37", "Usage (Dial (turns)) 0937 // see (1) 05")]
    [InlineData("Usage (Dial) 09 37", "09 37    Usage (Dial)")]
    [InlineData("Logical Maximum", "LOGICAL_MAX")]
    [InlineData("End Collection C0", "END_COLLECTION\tc0")]
    public void Items_are_read_however_they_are_spelled(string usual, string other) =>
        Assert.Equal(Dial, BytesOf(Fixture("hid-items.txt").Replace(usual, other)));

    [Fact]
    public void A_heading_parts_two_listings() =>
        Assert.Equal($"{Dial}|{Dial}", BytesOf(Fixture("hid-items.txt") + Fixture("hid-items.txt")));

    [Theory]
    [InlineData("26 FF 00", "26 FF", 8)]
    [InlineData("75 10", "95 10", 9)]
    [InlineData(" 95 01", "", 10)]
    [InlineData("Usage Page", "sage Page", 3)]
    [InlineData("Report Size (16) 75 10", "...", 9)]
    public void An_item_that_is_damaged_is_refused_with_its_line(string right, string wrong, int line) =>
        Assert.StartsWith($"On line {line},", Refusal(Fixture("hid-items.txt").Replace(right, wrong)));

    [Theory]
    [InlineData(@"b'\x12\x01@\t\n\r\\\' ""'", "12 01 40 09 0A 0D 5C 27 20 22")]
    [InlineData(@"bytearray(b""\x12'#/*"")", "12 27 23 2F 2A")]
    [InlineData("a = (b'\\x12' # one\n     b'\\1\\0A')\nreport = b'\\x05\\x01'", "12 01 00 41|05 01")]
    [InlineData("Out[2]: array('B', [18, 1,\n 32, 64])", "12 01 20 40")]
    [InlineData("data = ['0x12', '0x1',\n '0xff']", "12 01 FF")]
    [InlineData(@"b'\x126'", "12 36")]
    [InlineData(@"Device descriptor: b'\x12@'", "12 40")]
    public void Bytes_are_read_as_Python_prints_them(string text, string expected) => Assert.Equal(expected, BytesOf(text));

    [Theory]
    [InlineData("\nb'\\x12\\x0")]
    [InlineData("\nb'\\x12\\x0'")]
    [InlineData("\nb'\\x12\\q'")]
    [InlineData("\nb'\\x12é'")]
    [InlineData("\narray('B', [18, 256])")]
    [InlineData("\nb'\\x12@' * 2")]
    public void Python_that_is_cut_or_computes_is_refused(string text) => Assert.StartsWith("On line 2,", Refusal(text));

    [Theory]
    [InlineData("0x02 (CONFIGURATION)")]
    [InlineData("CONFIGURATION (2)")]
    public void Wiresharks_text_is_named(string type) =>
        Assert.Contains("Wireshark", Refusal(Fixture("wireshark.txt").Replace("0x02 (CONFIGURATION)", type)));

    [Fact]
    public void Wiresharks_text_beside_a_report_is_passed_over() => Assert.Equal(BytesOf(Lsusb), BytesOf(Lsusb + Fixture("wireshark.txt")));

    private static string BytesOf(string text) => string.Join('|', DescriptorText.Read(text).Arrays().Select(array => Hex.Format(array)));

    private static string Refusal(string text) => Assert.Throws<UsbException>(() => DescriptorText.Read(text)).Message;
}
