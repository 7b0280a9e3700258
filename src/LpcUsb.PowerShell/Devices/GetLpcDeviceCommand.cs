using System.Globalization;
using LpcUsb.Admin;
using LpcUsb.Devices;
using LpcUsb.Queries;
using LpcUsb.Transports.UsbIp;

namespace LpcUsb.Commands;

/// <summary>Lists USB devices, on this computer or on others.</summary>
/// <remarks>
/// <para>Lists this computer's devices and the virtual ones. It needs no rights, and opens and wakes none. Only where
/// the system does not know a device's names is it opened for a moment, when they are first shown.</para>
/// <para>A device's VidPid has its ids in hex; VendorId and ProductId are numbers, which an export writes in decimal. Its Name is its
/// own, or else the one in usb.ids, or udev's or Device Manager's, or else its class. Its Classes are named as -Class takes them, and
/// its Parent is its hub. MaxSpeed is how fast it is known to be able to run; that is text, so compare as $_.Speed -lt $_.MaxSpeed.
/// MaxPowerMilliamps is what its configuration may draw. Drivers, PortNames, Disks and MountPoints are what the system has made of it
/// now. IsEnabled is false while it is blocked. On Windows, InstanceId is what the PnP cmdlets take.</para>
/// <para>With -ComputerName it lists what USB/IP servers export instead, which needs no driver, libusb or admin rights here. Every
/// command works on those devices. The servers are asked at once, and one that fails is an error for it alone. A server does not
/// list a device that another client is using.</para>
/// <para>Text without a wildcard that matches nothing is a DeviceNotFound error. A search by the other parameters that matches
/// nothing returns nothing.</para>
/// <para>A serial number is first compared exactly, then without its padding, then in any letter case. * and ? are wildcards, unless
/// some device has that very text as its serial number. An unplugged device counts for this while you still hold its object.</para>
/// <para>Without -ComputerName, every command takes a USB/IP device by its Id, such as usbip:bench/1-2 or usbip:192.0.2.7:3241/1-2.
/// usbip:bench/* is every device of that server, and usbip:* is those that this process last listed, without asking any server. A
/// serial number finds one that is already listed, if no local device has it. A VID:PID finds only local devices. A USB/IP device's
/// ids are the server's word until it is opened; if its own descriptor has others, those count, with a warning.</para>
/// </remarks>
/// <example><code>Get-LpcDevice</code><para>Lists every device.</para></example>
/// <example><code>Get-LpcDevice -Tree</code><para>Shows which device is in which port.</para></example>
/// <example><code>Get-LpcDevice 1209:0001 | Format-List</code>
/// <para>Shows all that is known of the devices with this vendor and product id.</para></example>
/// <example needs="network"><code>Get-LpcDevice 1209:0001 -ComputerName bench1, bench2:3241 |
///     Read-LpcPipe -Endpoint 0x84 -Duration 5s</code>
/// <para>Reads every such board on two benches at once.</para></example>
[Cmdlet(VerbsCommon.Get, "LpcDevice")]
[OutputType(typeof(UsbDevice), typeof(DeviceTreeNode))]
public sealed class GetLpcDeviceCommand : DeviceQueryCmdlet
{
    private readonly List<ServerAddress> answered = [];
    private readonly List<UsbDevice> onServers = [];
    private readonly List<UsbDevice> inTree = [];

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

    /// <summary>
    /// Shows the devices beneath their hubs, in the order of the ports, with speed, class, driver and nodes. With a filter it also
    /// shows the hubs above each match, which a command that it is piped to passes over with an error. It marks a device that runs
    /// slower than it is known to be able to. Linux keeps a copy of the descriptor that tells of SuperSpeed only from 6.9 on, and no
    /// system keeps the one that tells of high speed. To find those devices too, first ask them with Get-LpcDescriptor -Type Bos and
    /// -Type DeviceQualifier. That wakes them, and one that lacks the descriptor gives an error.
    /// </summary>
    [Parameter]
    public SwitchParameter Tree { get; set; }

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

        if (ComputerName is null && only is null && query == new DeviceQuery() && UsbHost.Hardware.Present.Count > 0)
        {
            WarnIfOutOfSight("listed");
        }

        if (Tree)
        {
            inTree.AddRange(matches);
            return;
        }

        WriteMatches(query, matches);
    }

    private protected override void End() => WriteObject(Tree ? DeviceTreeNode.Arrange(inTree) : [], enumerateCollection: true);

    private static ushort? AsHex(ushort? id) =>
        id is { } typed ? DeviceQuery.ParseId(typed.ToString(CultureInfo.InvariantCulture)) ?? id : null;

    private IReadOnlyList<UsbDevice> Find(DeviceQuery query, UsbDevice? only) => (ComputerName, only) switch
    {
        (null, null) => UsbHost.Find(query, TimeoutMilliseconds, Call),
        (null, _) => query.FilterIfPresent(only, Call),
        _ => UsbHost.Respell(query).Filter(onServers.FindAll(device => device == (only ?? device)), Call),
    };
}
