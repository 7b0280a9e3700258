using System.Net;

namespace LpcUsb.Transports.Platform;

/// <summary>What every listener has to know of addresses.</summary>
internal static class IpAddresses
{
    /// <summary>A dual-mode socket shows an IPv4 client as ::ffff:192.0.2.7.</summary>
    public static IPAddress Unmap(IPAddress address) => address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;

    public static IPEndPoint Unmap(IPEndPoint client) => new(Unmap(client.Address), client.Port);

    /// <summary>Where a client on this computer connects to a listener on this address.</summary>
    public static IPAddress LocalFor(IPAddress listener)
    {
        if (listener.Equals(IPAddress.Any))
        {
            return IPAddress.Loopback;
        }

        return listener.Equals(IPAddress.IPv6Any) ? IPAddress.IPv6Loopback : listener;
    }
}
