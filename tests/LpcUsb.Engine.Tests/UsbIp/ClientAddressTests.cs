using System.Net;
using LpcUsb.Sharing;

namespace LpcUsb.Tests.UsbIp;

/// <summary>The text that names a server's clients. Nothing here connects.</summary>
public sealed class ClientAddressTests
{
    [Theory]
    [InlineData("192.0.2.7", "192.0.2.7", true)]
    [InlineData("192.0.2.7", "192.0.2.6", false)]
    [InlineData("192.0.2.7", "127.0.0.1", false)]
    [InlineData("192.0.2.64/26", "192.0.2.127", true)]
    [InlineData("192.0.2.64/26", "192.0.2.128", false)]
    [InlineData("192.0.2.64/26", "192.0.2.63", false)]
    [InlineData("192.0.2.0/24", "::ffff:192.0.2.7", true)]
    [InlineData("::ffff:192.0.2.0/120", "192.0.2.7", true)]
    [InlineData("0.0.0.0/0", "192.0.2.7", true)]
    [InlineData("0.0.0.0/0", "::1", false)]
    [InlineData("::/0", "::ffff:192.0.2.7", false)]
    [InlineData(" 2001:DB8::/33 ", "2001:db8:7fff::1", true)]
    [InlineData("2001:db8::/33", "2001:db8:8000::1", false)]
    [InlineData("fe80::7", "fe80::7%3", true)]
    public void A_list_allows_exactly_what_it_names(string entry, string client, bool expected) =>
        Assert.Equal(expected, AllowList.Parse([entry]).Allows(IPAddress.Parse(client)));

    [Fact]
    public void Text_that_is_not_plainly_an_address_or_a_network_is_refused() => Assert.All(
        [
            "", " ", "bench", "*", "10.1", "10", "010.0.0.1", "0x7f.0.0.1", "192.0.2.256", "192.0.2.7.", "192.0.2.7:3240",
            "::ffff:010.0.0.1", "::ffff:10.1", "fe80::1%3", "192.0.2.0/", "/24", "192.0.2.0/33", "192.0.2.0/024", "192.0.2.0/-1",
            "192.0.2.0/24/8", "192.0.2.0/255.255.255.0", "::/129", "192.0.2.7/24", "::ffff:0:0/95", "192.0.2.7,192.0.2.8",
            "[::1]", new string('1', 100_000),
        ],
        text => Rack.Fails(UsbError.InvalidData, () => AllowList.Parse([text])));

    [Fact]
    public void A_list_has_a_limit() =>
        Rack.Fails(UsbError.LimitExceeded, () => AllowList.Parse([.. Enumerable.Repeat("::1", AllowList.MostNetworks + 1)]));

    [Theory]
    [InlineData("127.0.0.1", "127.0.0.2", "")]
    [InlineData("127.0.0.1", "0.0.0.0/0", "")]
    [InlineData("::1", "::1", "")]
    [InlineData("127.0.0.1", "::1", "Every")]
    [InlineData("::1", "2001:db8::/32", "Every")]
    [InlineData("0.0.0.0", "2001:db8::/32", "Every")]
    [InlineData("::", "192.0.2.7", "USB/IP")]
    public void A_server_that_is_open_to_others_or_to_nobody_gets_a_warning(string listener, string entry, string firstWord) =>
        Assert.Equal(firstWord, AllowList.Parse([entry]).WarningFor(IPAddress.Parse(listener))?.Split(' ')[0] ?? "");

    [Theory]
    [InlineData("192.0.2.7", "192.0.2.7:5", true)]
    [InlineData("192.0.2.7:5", "192.0.2.7:5", true)]
    [InlineData("192.0.2.7:6", "192.0.2.7:5", false)]
    [InlineData("[::ffff:192.0.2.7]:5", "192.0.2.7:5", true)]
    [InlineData("2001:db8::7", "[2001:db8::7]:5", true)]
    [InlineData("fe80::7", "[fe80::7%3]:5", true)]
    [InlineData("[fe80::7%3]:5", "[fe80::7%3]:5", true)]
    [InlineData("[fe80::7%2]:5", "[fe80::7%3]:5", false)]
    public void A_client_is_named_by_its_address_and_perhaps_its_port(string text, string client, bool expected) =>
        Assert.Equal(expected, ClientQuery.Parse(text).Matches(IPEndPoint.Parse(client)));

    [Fact]
    public void Other_text_names_no_client() => Assert.All(
        ["", "bench", "10.1", "192.0.2.7:", "192.0.2.7:0", "192.0.2.7:65536", "192.0.2.0/24", ":5"],
        text => Rack.Fails(UsbError.InvalidData, () => ClientQuery.Parse(text)));
}
