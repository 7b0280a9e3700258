using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using LpcUsb.Text;

namespace LpcUsb.Sharing;

/// <summary>The addresses that share their first bits with <paramref name="First"/>. That may be just one.</summary>
internal sealed record ClientNetwork(IPAddress First, int PrefixLength)
{
    // What ::ffff: puts before an IPv4 address.
    private const int MappedBits = 96;

    public AddressFamily Family => First.AddressFamily;

    /// <summary>Reads ADDRESS or ADDRESS/BITS.</summary>
    /// <exception cref="UsbException">InvalidData.</exception>
    public static ClientNetwork Parse(string text)
    {
        var trimmed = text.Length <= ClientAddress.LongestText ? text.Trim() : "";
        var parts = Regex.Match(trimmed, @"^(?<address>[^/%]+)(?:/(?<bits>0|[1-9][0-9]{0,2}))?\z");
        var address = ClientAddress.Parse(parts.Groups["address"].Value) ?? throw NotANetwork(text);
        var bits = parts.Groups["bits"];
        var length = bits.Success ? int.Parse(bits.Value, CultureInfo.InvariantCulture) : BitsOf(address);
        if (length > BitsOf(address))
        {
            throw NotANetwork(text);
        }

        // It could mean the one computer or its whole network, and a guess might let in too many.
        var first = Mask(address, length);
        if (!first.Equals(address))
        {
            throw new UsbException(UsbError.InvalidData,
                $"'{trimmed}' has bits set past its prefix. "
                + $"Give {first}/{length} for the network, or {address} for that address alone.");
        }

        return first.IsIPv4MappedToIPv6 ? new(first.MapToIPv4(), length - MappedBits) : new(first, length);
    }

    public bool Contains(IPAddress address) => address.AddressFamily == Family && Mask(address, PrefixLength).Equals(First);

    public override string ToString() => PrefixLength == BitsOf(First) ? First.ToString() : $"{First}/{PrefixLength}";

    private static int BitsOf(IPAddress address) => 8 * address.GetAddressBytes().Length;

    private static IPAddress Mask(IPAddress address, int length)
    {
        var bytes = address.GetAddressBytes();
        for (var bit = length; bit < 8 * bytes.Length; bit++)
        {
            bytes[bit / 8] &= (byte)~(0x80 >> (bit % 8));
        }

        return new(bytes);
    }

    private static UsbException NotANetwork(string text) => new(UsbError.InvalidData,
        $"'{SafeText.ForTerminal(text, ClientAddress.LongestText)}' is not an IP address or network. "
        + "Give one such as 192.0.2.7, 192.0.2.0/24 or 2001:db8::/32, with no name, port or zone. "
        + "IPv4 takes four numbers without leading zeros.");
}
