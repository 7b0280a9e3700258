using LpcUsb.Descriptors;
using LpcUsb.Hid;

namespace LpcUsb.Tests.Decoding;

/// <summary>Descriptors in source for the compilers of 8 and 16 bits, and in C++.</summary>
public class SmallCompilerTests
{
    private const string Items = "6, 0, 0xFF, 9, 1, 0xA1, 1, 9, 2, 0x15, 0, 0x26, 0xFF, 0, 0x95, 8, 0x75, 8, 0x81, 2, 0xC0";
    private const string Device = "uint8_t device[] = { 18, 1, 0, 2, 0, 0, 0, 8, 9, 0x12, 0x33, 0, 1, 0, 0, 1, 0, 1 };\n";
    private const string Board = Device + "uint8_t config[] = { 9, 2, 18, 0, 1, 1, 0, 0x80, 50, 9, 4, 0, 0, 0, 0xFF, 0, 0, 0 };\n";
    private const string Fields = "18, 1, 0x200, 0, 0, 0, 8, 0x1209, 1, 0x100, 0, 0, 0, 1";
    private const string Record = "struct { unsigned char items[21]; }";

    [Theory]
    [InlineData("rom " + Record + " x")]
    [InlineData("ROM " + Record + " x")]
    [InlineData("far rom const " + Record + " x")]
    [InlineData("flash " + Record + " x")]
    [InlineData(Record + " code x")]
    [InlineData(Record + " code X")]
    [InlineData(Record + " xdata x _at_ 0x100")]
    [InlineData("const " + Record + " PROGMEM x")]
    [InlineData("const " + Record + " X PROGMEM")]
    [InlineData("const __memx " + Record + " x")]
    [InlineData("__code __at(0x3E00) " + Record + " x")]
    [InlineData("xdata at 0x3E00 " + Record + " x")]
    [InlineData("const " + Record + " x __at(0x200)")]
    [InlineData("typedef rom " + Record + " t; t x")]
    [InlineData("typedef unsigned char code c; struct { c items[21]; } x")]
    [InlineData(Record + " code")]
    [InlineData("constexpr std::array<uint8_t, 21> x")]
    public void A_memory_qualifier_changes_no_byte(string declaration)
    {
        var document = Samples.Document($"{Board}{declaration} = {{ {{ {Items} }} }};");

        Assert.Equal(21, Assert.Single(document.Descriptors.OfType<ReportDescriptor>()).Bytes.Length);
        Assert.Empty(document.Notes());
    }

    [Fact]
    public void A_table_of_qualified_pointers_numbers_the_strings()
    {
        var document = Samples.Document(Board + """
            ROM struct { BYTE n, type; WORD text[1]; } sd0 = { sizeof(sd0), 3, { 0x0409 } };
            ROM struct { BYTE n, type; WORD text[3]; } sd1 = { sizeof(sd1), 3, { 'P', 'I', 'C' } };
            ROM BYTE *ROM table[] = { (ROM BYTE *ROM)&sd0, (ROM BYTE *ROM)&sd1 };
            """);

        Assert.Equal("PIC", ((DeviceDescriptor)document.Descriptors[0]).Product);
    }

    [Theory]
    [InlineData("IN_FLASH " + Record + " x = { { " + Items + " } };")]
    [InlineData("rom struct { BYTE items[UNKNOWN]; } x = { { " + Items + " } };")]
    [InlineData("rom thing_t x = { " + Fields + " };")]
    [InlineData("rom thing_t x = { sizeof(x), DSC_STR, { 'P', 'I', 'C' } };")]
    [InlineData("struct { char a, b; unsigned c; char d, e, f, g; unsigned h, i, j; char k, l, m, n; } x = { " + Fields + " };")]
    [InlineData("void f(void) { static thing_t x = { { " + Items + " } }; }")]
    [InlineData("void f(void) { send((const uint16_t *)&(thing_t){ " + Fields + " }); }")]
    [InlineData("std::vector<uint8_t> x{ " + Items + " };")]
    [InlineData("struct t { uint8_t items[20]; uint8_t end = 0xC0; }; t x = { { 5, 1, 9, 2, 0xA1, 1 } };")]
    public void What_is_passed_over_and_begins_as_a_descriptor_is_a_warning(string declaration) =>
        Assert.Contains("may hold a descriptor, and is passed over", Assert.Single(Samples.Document(Board + declaration).Notes()));

    [Theory]
    [InlineData("rom thing_t x = { { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10 } };")]
    [InlineData("struct { char a; int b; } x[] = { { 9, 2 }, { 18, 1 } };")]
    [InlineData("enum { A = 9, B = 2, C, D, E, F, G, H, I };")]
    public void Another_table_is_no_warning(string declaration) => Assert.Empty(Samples.Document(Board + declaration).Notes());

    [Theory]
    [InlineData("extern __code uint8_t report[];", "sizeof(report)")]
    [InlineData("", "sizeof report / sizeof report[0]")]
    [InlineData("enum { LENGTH = sizeof(report) };", "LENGTH")]
    [InlineData("", "(sizeof(report) - 2) + 42 / sizeof(report)")]
    public void Sizeof_may_name_an_array_further_down(string above, string length)
    {
        var document = Samples.Document($$"""
            {{above}}
            __code uint8_t config[] = { 9, 2, sizeof(config), 0, 1, 1, 0, 0x80, 50, 9, 4, 0, 0, 0, 3, 0, 0, 0,
                9, 0x21, 0x11, 1, 0, 1, 0x22, {{length}}, 0 };
            __code uint8_t report[] = { {{Items}} };
            """);

        var bytes = ((Descriptor)document.Descriptors[0]).Bytes;
        Assert.Equal((27, 21), (bytes[2], bytes[25]));
    }

    [Fact]
    public void A_later_array_that_cannot_be_read_has_no_size()
    {
        var text = "uint8_t config[] = { 9, 2, sizeof(table), 0, 1, 1, 0, 0x80, 50 };\nuint8_t table[] = { 1, 2, TWO_BYTES(3) };";

        Assert.Contains("'TWO_BYTES' is not defined", Assert.Throws<UsbException>(() => Samples.Document(text)).Message);
    }

    [Fact]
    public void Sizeof_of_an_array_that_is_never_defined_is_refused()
    {
        var text = "extern uint8_t report[];\nuint8_t config[] = { 9, 2, sizeof(report), 0, 1, 1, 0, 0x80, 50 };";

        Assert.Contains("'report' is an array whose size is not given", Assert.Throws<UsbException>(() => Samples.Document(text)).Message);
    }
}
