using LpcUsb.Text;

namespace LpcUsb.Tests.Text;

public class TextTests
{
    [Theory]
    [InlineData("01 ff")]
    [InlineData("01FF")]
    [InlineData("0x01,0xff")]
    [InlineData("01-FF")]
    [InlineData(" 0X1, 0xFF\r\n")]
    [InlineData("01:ff")]
    [InlineData("01 - ff")]
    [InlineData("0x01-0xff")]
    [InlineData("01-\nFF")]
    public void Hex_reads_each_spelling(string text) => Assert.Equal([0x01, 0xFF], Hex.Parse(text));

    [Theory]
    [InlineData("01 02-03 04")]
    [InlineData("01-02\r\n-03-04")]
    public void Hex_reads_the_dashes_of_a_dump(string text) => Assert.Equal([1, 2, 3, 4], Hex.Parse(text));

    [Theory]
    [InlineData("-1", "'-1' has a minus sign")]
    [InlineData("01 -1", "'-1' has a minus sign")]
    [InlineData("0x01,-0x7f", "'-0x7f' has a minus sign")]
    [InlineData("01-02 -03", "'-03' has a minus sign")]
    [InlineData("hello", "not hexadecimal")]
    [InlineData("0x", "not hexadecimal")]
    [InlineData("123", "odd number")]
    [InlineData("0x0100", "more than one byte")]
    public void Hex_refuses_what_it_would_have_to_guess(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<UsbException>(() => Hex.Parse(text)).Message);

    [Theory]
    [InlineData(0, "")]
    [InlineData(2, "1, 2")]
    [InlineData(3, "1, 2, ...")]
    public void A_list_says_when_it_is_cut(int count, string text) => Assert.Equal(text, ListText.FirstOf(Enumerable.Range(1, count), 2));

    [Fact]
    public void Terminal_escapes_are_spelled_out() => Assert.Equal(@"a\u001B[2J\u202Eé", SafeText.ForTerminal("a\u001B[2J\u202Eé"));
}
