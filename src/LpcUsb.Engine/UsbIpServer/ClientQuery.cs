using System.Globalization;
using System.Net;
using LpcUsb.Text;
using LpcUsb.Transports.Platform;
using LpcUsb.Transports.UsbIp;

namespace LpcUsb.Sharing;

/// <summary>The connections that a user means: all from an address, or the one from its port.</summary>
internal sealed record ClientQuery(IPAddress Address, int? Port)
{
    private const int MostShown = 16;

    /// <summary>Reads ADDRESS or ADDRESS:PORT; IPv6 takes brackets before a port.</summary>
    /// <exception cref="UsbException">InvalidData.</exception>
    public static ClientQuery Parse(string text)
    {
        var trimmed = text.Length <= ClientAddress.LongestText ? text.Trim() : "";
        var parts = ServerAddress.SplitPort(trimmed);
        var address = ClientAddress.Parse(parts.Success ? parts.Groups["host"].Value : trimmed);
        int? port = parts.Groups["port"].Success ? int.Parse(parts.Groups["port"].Value, CultureInfo.InvariantCulture) : null;
        if (address is null || port is 0 or > IPEndPoint.MaxPort)
        {
            throw new UsbException(UsbError.InvalidData,
                $"'{SafeText.ForTerminal(text, ClientAddress.LongestText)}' is not a client. Give ADDRESS or ADDRESS:PORT "
                + "as the server's Connections show it, such as 192.0.2.7, 192.0.2.7:50000 or [2001:db8::7]:50000.");
        }

        return new(IpAddresses.Unmap(address), port);
    }

    /// <summary>An IPv6 address without a zone matches in any zone.</summary>
    public bool Matches(IPEndPoint client)
    {
        var withoutZone = new IPAddress(client.Address.GetAddressBytes());
        return (Port is null || Port == client.Port) && (Address.Equals(client.Address) || Address.Equals(withoutZone));
    }

    /// <exception cref="UsbException">DeviceNotFound, with the clients that there are.</exception>
    public List<ClientLink> FindIn(IEnumerable<UsbIpServer> servers)
    {
        var all = servers.SelectMany(server => server.Clients).ToList();
        var found = all.FindAll(link => Matches(link.Client));
        if (found.Count > 0)
        {
            return found;
        }

        var connected = ListText.FirstOf(all.Select(link => link.Client), MostShown);
        var others = connected == "" ? "No client is; a server's Connections show who was." : $"Choose from: {connected}.";
        throw new UsbException(UsbError.DeviceNotFound, $"The client {this} is not connected. {others}");
    }

    public override string ToString() => Port is { } port ? new IPEndPoint(Address, port).ToString() : Address.ToString();
}
