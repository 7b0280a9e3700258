using System.Globalization;
using LpcUsb.Devices;
using LpcUsb.Queries;
using LpcUsb.Transports.UsbIp;

namespace LpcUsb.Commands;

/// <summary>Lists USB devices, on this computer or on others.</summary>
/// <remarks>
/// <para>Lists this computer's devices and the virtual ones. On Linux it needs no permission to open them, and opens none.
/// Elsewhere a device is opened for a moment when its names are first shown.</para>
/// <para>With -ComputerName it lists what USB/IP servers export instead, which needs no driver, libusb or admin rights here. Every
/// command works on those devices. The servers are asked at once, and one that fails is an error for it alone. A server does not
/// list a device that another client is using.</para>
/// <para>Text without a wildcard that matches nothing is a DeviceNotFound error. A search by the other parameters that matches
/// nothing returns nothing.</para>
/// </remarks>
/// <example><code>Get-LpcDevice</code><para>Lists every device.</para></example>
/// <example><code>Get-LpcDevice 1209:0001 | Format-List *</code>
/// <para>Shows all that is known of the devices with this vendor and product id.</para></example>
/// <example needs="network"><code>Get-LpcDevice 1209:0001 -ComputerName bench1, bench2:3241 |
///     Read-LpcPipe -Endpoint 0x84 -Duration 5s</code>
/// <para>Reads every such board on two benches at once.</para></example>
[Cmdlet(VerbsCommon.Get, "LpcDevice")]
[OutputType(typeof(UsbDevice))]
public sealed class GetLpcDeviceCommand : DeviceQueryCmdlet
{
    private readonly List<ServerAddress> answered = [];
    private readonly List<UsbDevice> onServers = [];

    /// <summary>
    /// USB/IP servers, each as HOST or HOST:PORT: a name, an IPv4 address, or an IPv6 address, in brackets before a port. The
    /// default port is 3240.
    /// </summary>
    [Parameter]
    [Alias("Cn")]
    [ValidateNotNullOrEmpty]
    public string[]? ComputerName { get; set; }

    /// <summary>
    /// How long a server may take to send its list. The default is 3000; 0 waits for ever.
    /// It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Timeout")]
    [TimeoutTransformation]
    [ValidateRange(0, int.MaxValue)]
    public int TimeoutMilliseconds { get; set; } = UsbIpTransport.DefaultTimeoutMilliseconds;

    private protected override void Begin()
    {
        var servers = new List<ServerAddress>();
        Array.ForEach(ComputerName ?? [], name => Attempt(name, () => servers.Add(ServerAddress.Parse(name))));
        foreach (var listing in UsbIpListing.Begin(servers, TimeoutMilliseconds, Call))
        {
            if (Attempt(listing.Server.ToString(), () => onServers.AddRange(listing.Await(Call))))
            {
                answered.Add(listing.Server);
            }
        }
    }

    private protected override void Process(DeviceQuery query, UsbDevice? only)
    {
        if (ComputerName is not null && answered.Count == 0)
        {
            return;
        }

        var matches = Find(query, only);
        if (matches.Count == 0 && (only is not null || query is { Text: not null, HasWildcard: false }))
        {
            var wanted = query with { Text = only?.Id ?? query.Text };
            throw ComputerName is null ? UsbHost.NotFound(wanted) : UsbIpFailures.NotListed(string.Join(", ", answered), wanted.ToString());
        }

        var meant = query with { VendorId = AsHex(VendorId), ProductId = AsHex(ProductId) };
        if (matches.Count == 0 && meant != query && Find(meant, null).Count > 0)
        {
            WriteWarning($"A bare number is decimal, so nothing matched {query}. Write 0x before the digits to find {meant}.");
        }

        if (ComputerName is null && only is null && query == new DeviceQuery()
            && UsbHost.LocalTransport.BusFailure is { Error: UsbError.LibusbNotFound }
            && UsbHost.Hardware.Present.Count > 0)
        {
            WriteWarning("Only HID devices and serial ports are listed, because libusb is not installed. "
                + "Test-LpcEnvironment says how to get it.");
        }

        WriteMatches(query, matches);
    }

    private static ushort? AsHex(ushort? id) =>
        id is { } typed ? DeviceQuery.ParseId(typed.ToString(CultureInfo.InvariantCulture)) ?? id : null;

    private IReadOnlyList<UsbDevice> Find(DeviceQuery query, UsbDevice? only) => (ComputerName, only) switch
    {
        (null, null) => UsbHost.Find(query, TimeoutMilliseconds, Call),
        (null, _) => query.FilterIfPresent(only, Call),
        _ => UsbHost.Respell(query).Filter(onServers.FindAll(device => device == (only ?? device)), Call),
    };
}
