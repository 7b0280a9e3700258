using System.Net;
using LpcUsb.Text;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Sharing;

/// <summary>The addresses from which a server takes clients.</summary>
internal sealed class AllowList
{
    public const int MostNetworks = 1024;

    private const int MostShown = 8;

    // Null allows everyone.
    private readonly ClientNetwork[]? networks;

    private AllowList(ClientNetwork[]? networks) => this.networks = networks;

    public static AllowList Everyone { get; } = new(null);

    /// <summary>Empty for <see cref="Everyone"/>.</summary>
    public string[] Entries => [.. (networks ?? []).Select(network => network.ToString())];

    /// <exception cref="UsbException">InvalidData or LimitExceeded.</exception>
    public static AllowList Parse(IReadOnlyCollection<string> entries)
    {
        if (entries.Count > MostNetworks)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"-AllowFrom takes at most {MostNetworks} entries. Join addresses into networks, such as 192.0.2.0/24.");
        }

        return new([.. entries.Select(ClientNetwork.Parse).Distinct()]);
    }

    public bool Allows(IPAddress client)
    {
        var address = IpAddresses.Unmap(client);
        return networks is null || Array.Exists(networks, network => network.Contains(address));
    }

    /// <summary>A warning, if a server on this address would be open to other computers, or to nobody.</summary>
    public string? WarningFor(IPAddress listener)
    {
        var isLoopback = IPAddress.IsLoopback(listener);
        var allowed = ListText.FirstOf(Entries, MostShown);
        if (networks is not null && !Array.Exists(networks, network => CanReach(network, listener)))
        {
            var remedy = isLoopback
                ? $"Give an -Address that other computers reach, or allow {listener}, which includes SSH tunnels."
                : "Give an -Address of the same IP version, or :: for both.";
            return $"Every client will be refused, because none comes to {listener} from {allowed}. {remedy}";
        }

        if (isLoopback)
        {
            return null;
        }

        var exposure = networks is null
            ? $"anyone who can reach {listener} can control these devices and read their data"
            : $"anyone at {allowed}, or who can pose as such an address, can control these devices, "
                + "and anyone on the way can read their data";
        return $"USB/IP has no authentication or encryption: {exposure}. Prefer the default, loopback, with an SSH tunnel.";
    }

    private static bool CanReach(ClientNetwork network, IPAddress listener)
    {
        if (network.Family != listener.AddressFamily)
        {
            return listener.Equals(IPAddress.IPv6Any);
        }

        return !IPAddress.IsLoopback(listener) || IPAddress.IsLoopback(network.First) || network.Contains(listener);
    }
}
