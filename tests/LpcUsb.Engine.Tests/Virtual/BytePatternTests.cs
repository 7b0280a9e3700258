using System.Text.RegularExpressions;
using LpcUsb.Text;

namespace LpcUsb.Tests.Virtual;

public class BytePatternTests
{
    [Theory]
    [InlineData("01 ??", "01 FF", true)]
    [InlineData("01??", "01 FF", true)]
    [InlineData("0x01, ?", "01 FF", true)]
    [InlineData("01-f?", "01 F3", true)]
    [InlineData("01-*-02", "01 F3 02", true)]
    [InlineData("01 ?3", "01 F4", false)]
    [InlineData("01 ??", "01 FF 00", false)]
    [InlineData("01*", "01", true)]
    [InlineData("*", "", true)]
    [InlineData("", "00", false)]
    public void A_pattern_matches_the_whole_request(string pattern, string data, bool matches) =>
        Assert.Equal(matches, BytePattern.Parse(pattern).Matches(Hex.Parse(data)));

    [Theory]
    [InlineData("hello")]
    [InlineData("01 ???")]
    [InlineData("* -1")]
    public void Something_else_is_refused(string pattern) =>
        Assert.Contains("is not a byte pattern", Assert.Throws<UsbException>(() => BytePattern.Parse(pattern)).Message);

    [Fact]
    public void Patterns_agree_with_regular_expressions()
    {
        var random = new Random(1);
        for (var round = 0; round < 5000; round++)
        {
            var parts = random.GetItems<string>(["01", "11", "?1", "0?", "??", "*"], random.Next(6));
            var data = random.GetItems<byte>([0x01, 0x11, 0x02], random.Next(7));
            var expression = $"^{string.Concat(parts).Replace('?', '.').Replace("*", "(..)*")}$";

            Assert.Equal(Regex.IsMatch(Convert.ToHexString(data), expression), BytePattern.Parse(string.Join(' ', parts)).Matches(data));
        }
    }
}
