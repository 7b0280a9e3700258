using System.Text;
using System.Text.RegularExpressions;
using LpcUsb.Descriptors;
using LpcUsb.Text;

namespace LpcUsb.Tests.Decoding;

public class TextInputTests
{
    // Its last row ends in bytes that show as "12", which could pass for one more byte.
    private static readonly byte[] Sample = [.. Hex.Parse(Samples.Device), .. Enumerable.Repeat((byte)'A', 46), .. " |#/*12"u8];

    internal static Dictionary<string, string> Forms { get; } = new()
    {
        ["spaces"] = Hex.Format(Sample),
        ["dashes"] = BitConverter.ToString(Sample),
        ["colons"] = BitConverter.ToString(Sample).Replace('-', ':'),
        ["commas"] = BitConverter.ToString(Sample).Replace('-', ','),
        ["decimal"] = string.Join(", ", Sample),
        ["prefixed"] = string.Concat(Sample.Select(value => $"0x{value:x2}, // {value}\n")),
        ["escaped"] = $"\"{string.Concat(Sample.Select(value => $"\\x{value:x2}"))}\"",
        ["Python"] = $"data = bytes([{string.Join(", # it's a byte\n", Sample)}])",
        ["Rust"] = $"const DATA: &[u8] = &[{string.Join(", ", Sample)}];",
        ["PowerShell"] = $"[byte[]] $data = @({string.Join(", ", Sample)})",
        ["xxd"] = """
            00000000: 1201 0002 0000 0040 0912 0100 0001 0102  .......@........
            00000010: 0301 4141 4141 4141 4141 4141 4141 4141  ..AAAAAAAAAAAAAA
            00000020: 4141 4141 4141 4141 4141 4141 4141 4141  AAAAAAAAAAAAAAAA
            00000030: 4141 4141 4141 4141 4141 4141 4141 4141  AAAAAAAAAAAAAAAA
            00000040: 207c 232f 2a31 32                         |#/*12
            """,
        ["xxd -g1 -c24"] = """
            00000000: 12 01 00 02 00 00 00 40 09 12 01 00 00 01 01 02 03 01 41 41 41 41 41 41  .......@..........AAAAAA
            00000018: 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41  AAAAAAAAAAAAAAAAAAAAAAAA
            00000030: 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 20 7c 23 2f 2a 31 32     AAAAAAAAAAAAAAAA |#/*12
            """,
        ["xxd -p"] = """
            120100020000004009120100000101020301414141414141414141414141
            414141414141414141414141414141414141414141414141414141414141
            41414141207c232f2a3132
            """,
        ["xxd -i"] = """
            unsigned char decode_bin[] = {
              0x12, 0x01, 0x00, 0x02, 0x00, 0x00, 0x00, 0x40, 0x09, 0x12, 0x01, 0x00,
              0x00, 0x01, 0x01, 0x02, 0x03, 0x01, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41,
              0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41,
              0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41,
              0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41, 0x41,
              0x41, 0x41, 0x41, 0x41, 0x20, 0x7c, 0x23, 0x2f, 0x2a, 0x31, 0x32
            };
            unsigned int decode_bin_len = 71;
            """,
        ["hexdump -C"] = """
            $ hexdump -C descriptors
            00000000  12 01 00 02 00 00 00 40  09 12 01 00 00 01 01 02  |.......@........|
            00000010  03 01 41 41 41 41 41 41  41 41 41 41 41 41 41 41  |..AAAAAAAAAAAAAA|
            00000020  41 41 41 41 41 41 41 41  41 41 41 41 41 41 41 41  |AAAAAAAAAAAAAAAA|
            *
            00000040  20 7c 23 2f 2a 31 32                              | |#/*12|
            00000047
            """,
        ["od"] = """
            000000 12 01 00 02 00 00 00 40 09 12 01 00 00 01 01 02  >.......@........<
            000010 03 01 41 41 41 41 41 41 41 41 41 41 41 41 41 41  >..AAAAAAAAAAAAAA<
            000020 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41  >AAAAAAAAAAAAAAAA<
            *
            000040 20 7c 23 2f 2a 31 32                             > |#/*12<
            000047
            """,
        ["Wireshark"] = """
            0000   12 01 00 02 00 00 00 40 09 12 01 00 00 01 01 02   .......@........
            0010   03 01 41 41 41 41 41 41 41 41 41 41 41 41 41 41   ..AAAAAAAAAAAAAA
            0020   41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41   AAAAAAAAAAAAAAAA
            0030   41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41   AAAAAAAAAAAAAAAA
            0040   20 7c 23 2f 2a 31 32                               |#/*12
            """,
        ["Wireshark, old"] = """
            0000  12 01 00 02 00 00 00 40  09 12 01 00 00 01 01 02   .......@ ........
            0010  03 01 41 41 41 41 41 41  41 41 41 41 41 41 41 41   ..AAAAAA AAAAAAAA
            0020  41 41 41 41 41 41 41 41  41 41 41 41 41 41 41 41   AAAAAAAA AAAAAAAA
            0030  41 41 41 41 41 41 41 41  41 41 41 41 41 41 41 41   AAAAAAAA AAAAAAAA
            0040  20 7c 23 2f 2a 31 32                                |#/*12
            """,
        ["Wireshark, no text"] = """
            0000   12 01 00 02 00 00 00 40 09 12 01 00 00 01 01 02
            0010   03 01 41 41 41 41 41 41 41 41 41 41 41 41 41 41
            0020   41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41
            0030   41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41
            0040   20 7c 23 2f 2a 31 32
            """,
        ["Format-Hex 7"] = """
               Label: descriptors

                      Offset Bytes                                           Ascii
                             00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F
                      ------ ----------------------------------------------- -----
            0000000000000000 12 01 00 02 00 00 00 40 09 12 01 00 00 01 01 02 �� �   @���  ���
            0000000000000010 03 01 41 41 41 41 41 41 41 41 41 41 41 41 41 41 ��AAAAAAAAAAAAAA
            0000000000000020 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 AAAAAAAAAAAAAAAA
            0000000000000030 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 AAAAAAAAAAAAAAAA
            0000000000000040 20 7C 23 2F 2A 31 32                             |#/*12
            """,
        ["Format-Hex 5.1"] = """
                       Path: C:\descriptors

                       00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F

            00000000   12 01 00 02 00 00 00 40 09 12 01 00 00 01 01 02  .......@........
            00000010   03 01 41 41 41 41 41 41 41 41 41 41 41 41 41 41  ..AAAAAAAAAAAAAA
            00000020   41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41  AAAAAAAAAAAAAAAA
            00000030   41 41 41 41 41 41 41 41 41 41 41 41 41 41 41 41  AAAAAAAAAAAAAAAA
            00000040   20 7C 23 2F 2A 31 32                              |#/*12
            """,
    };

    public static TheoryData<string> FormNames => [.. Forms.Keys];

    [Theory]
    [MemberData(nameof(FormNames))]
    public void Every_form_gives_the_same_bytes_however_it_was_saved(string form)
    {
        Encoding[] encodings = [Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.UTF32, Encoding.Latin1];
        var text = Forms[form] + "\n";
        string[] spellings =
        [
            text, text.ToUpperInvariant(), text.ToLowerInvariant(), text.Replace("\n", "\r\n"), text.Replace('\n', '\r'),
            "\n" + text.TrimEnd(), Regex.Replace(text, " +", " "),
        ];
        foreach (var (encoding, spelling) in encodings.SelectMany(encoding => spellings.Select(spelling => (encoding, spelling))))
        {
            var bytes = encoding.GetBytes(spelling);
            Assert.Equal(Sample, Assert.Single(DescriptorFile.Read(bytes).Arrays()));
            Assert.Equal(Sample, Assert.Single(DescriptorFile.Read([.. encoding.GetPreamble(), .. bytes]).Arrays()));
        }
    }

    [Fact]
    public void Source_code_gives_each_array_with_its_macros_worked_out()
    {
        foreach (var text in new[] { Samples.Firmware, Samples.Firmware.ToUpperInvariant() })
        {
            Assert.Equal(["15 81 4B 08 03", "07 05 81 03 00 02 05"],
                DescriptorFile.Read(Encoding.Latin1.GetBytes(text)).Arrays().Select(array => Hex.Format(array)));
        }
    }

    [Theory]
    [InlineData("0x09, 34, 0x0A", "09 22 0A")]
    [InlineData("1201 0002", "12 01 00 02")]
    [InlineData("0x12 0x1\n0xff", "12 01 FF")]
    [InlineData("0x12, 0x01\n};", "12 01")]
    [InlineData("{ 1 + 2 * 3, 1 << 4 | 1, ~0xF0 & 0xFF, 7 % 4 }", "07 11 0F 03")]
    [InlineData("0000   41 42   AB", "41 42")]
    [InlineData("0000   41 42 43 44 45 46 47 48  49 4a", "41 42 43 44 45 46 47 48 49 4A")]
    [InlineData("0040   12 01", "12 01")]
    [InlineData("00000000: 4142  AB", "41 42")]
    [InlineData("\e[32;1m  Offset\e[0m Bytes\n0000000000000000 12 01", "12 01")]
    public void Ambiguous_text_is_read_as_its_author_meant(string text, string expected) =>
        Assert.Equal(expected, Hex.Format(Assert.Single(DescriptorText.Read(text).Arrays())));

    [Theory]
    [InlineData("uint8_t d[] = {\n0x12,\nUSB_DEVICE_DESC_SIZE,\n};", 3, "USB_DEVICE_DESC_SIZE")]
    [InlineData("0x12, 0x01,\nWBVAL(0x0200),", 2, "WBVAL")]
    [InlineData("0x12, 0x01,\nAD,", 2, "AD")]
    [InlineData("#define A B\nd[] = {\n/*\n*/ A };", 4, "B")]
    [InlineData("d[] = { 1,\n0x0200 };", 2, "0x0200")]
    [InlineData("d[] = { 1\n2 };", 2, "2")]
    [InlineData("d[] = { 1,, 2 };", 1, ",")]
    [InlineData("d[] = { 1 / 0 };", 1, "/")]
    [InlineData("d[] = { 09 };", 1, "09")]
    [InlineData("d[] = { 1,\n#ifdef FAST\n2,\n#endif\n};", 2, "FAST")]
    [InlineData("#ifdef FAST\n#define N 1\n#else\n#define N 2\n#endif\nd[] = { N };", 1, "FAST")]
    [InlineData("#define N N\nd[] = { N };", 2, "N")]
    [InlineData("struct s d = {\n.bLength = 18 };", 1, "s")]
    [InlineData("const D: [u16; 1] = [1];", 1, "u16")]
    [InlineData("d[] = { 1, 2,", 1, "{")]
    [InlineData("d[] = { 1 },\n2, 3 };", 2, "2")]
    [InlineData("12 01 /* 00", 1, "/*")]
    [InlineData("12 01\n0O 02", 2, "0O")]
    [InlineData("12 01\n002", 2, "002")]
    [InlineData("0000   12 01 00 02 00 0G", 1, "0G")]
    [InlineData("0000   12 01\n0010   00 02", 2, "0010   00 02")]
    [InlineData("0000   12 01\nand so on", 2, "and so on")]
    [InlineData("0000000 0112 0200\n0000004", 1, "0000000 0112 0200")]
    public void What_cannot_be_read_is_refused_with_its_line(string text, int line, string culprit)
    {
        var refusal = Assert.Throws<UsbException>(() => DescriptorText.Read(text));

        Assert.Equal(UsbError.InvalidData, refusal.Error);
        Assert.StartsWith($"On line {line}, '{culprit}' ", refusal.Message);
    }

    [Fact]
    public void Input_that_would_swell_is_refused()
    {
        var macros = string.Concat(Enumerable.Range(1, 30).Select(level => $"#define M{level} M{level - 1}, M{level - 1}\n"));

        static UsbException Refusal(string text) => Assert.Throws<UsbException>(() => DescriptorText.Read(text));
        var tooLarge = new byte[DescriptorFile.MostBytes + 1];

        Assert.Equal(UsbError.LimitExceeded, Refusal($"#define M0 0\n{macros}d[] = {{ M30 }};").Error);
        Assert.Equal(UsbError.LimitExceeded, Refusal("00000000  00 00\n*\n7fffffff0").Error);
        Assert.Equal(UsbError.LimitExceeded, Assert.Throws<UsbException>(() => DescriptorFile.Read(tooLarge)).Error);
        Assert.Contains("nested", Refusal("d[] = { " + new string('(', 100_000) + " };").Message);
    }

    [Fact]
    public void Binary_descriptors_never_pass_for_text() =>
        Assert.All(Samples.All.Append("0A 03 41 00 42 00 43 00 44 00").Select(Hex.Parse),
            bytes => Assert.Equal(bytes, Assert.Single(DescriptorFile.Read(bytes).Arrays())));
}
