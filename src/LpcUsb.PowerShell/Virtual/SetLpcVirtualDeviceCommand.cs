using LpcUsb.Devices;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Commands;

/// <summary>Makes a virtual device misbehave, now or at a later transfer.</summary>
/// <remarks>
/// <para>A fault concerns the endpoint given, or else every transfer but the standard requests, which the host makes of its own
/// accord. With -AtTransfer it lets that many transfers less one end first. Several faults can wait at once.</para>
/// <para>On an isochronous endpoint each packet is a transfer.
/// Silence makes the packets that are read fail, and there is no stall.</para>
/// </remarks>
/// <example><code>$board | Set-LpcVirtualDevice -Unplug -Endpoint 0x84 -AtTransfer 4
/// $board | Read-LpcPipe -Endpoint 0x84 -Count 10 -ErrorAction Ignore
/// $board | Set-LpcVirtualDevice -Replug</code>
/// <para>Gets three reports before the cable is pulled, then plugs it in again.</para></example>
/// <example><code>$board | Set-LpcVirtualDevice -ShortPacket -Endpoint 0x84 -Length 5
/// $board | Read-LpcPipe -Endpoint 0x84 -Count 2</code><para>Cuts the next report to five bytes.</para></example>
/// <example><code>$board | Set-LpcVirtualDevice -ReturnAs (New-LpcVirtualDevice -ProductId 0xB007) -Replug
/// Get-LpcDevice $board.Id</code><para>Restarts the board as another device, on the same port.</para></example>
[Cmdlet(VerbsCommon.Set, "LpcVirtualDevice", SupportsShouldProcess = true, DefaultParameterSetName = Clear)]
[OutputType(typeof(UsbDevice))]
public sealed class SetLpcVirtualDeviceCommand : VirtualDeviceCmdlet
{
    private const string Clear = nameof(Clear);

    // What Task.Delay can wait for, rounded down.
    private static readonly TimeSpan LongestDuration = TimeSpan.FromDays(24);

    /// <summary>Halts the endpoint until the host clears it, or refuses a control request.</summary>
    [Parameter(Mandatory = true, ParameterSetName = nameof(Stall))]
    public SwitchParameter Stall { get; set; }

    /// <summary>Answers nothing, so that transfers time out, for -Duration or until -ClearFaults.</summary>
    [Parameter(Mandatory = true, ParameterSetName = nameof(Silence))]
    public SwitchParameter Silence { get; set; }

    /// <summary>Cuts short the next packet that the device sends. The rest of that packet is lost.</summary>
    [Parameter(Mandatory = true, ParameterSetName = nameof(ShortPacket))]
    public SwitchParameter ShortPacket { get; set; }

    /// <summary>Makes the next packet that the device sends too long, which is an Overflow error.</summary>
    [Parameter(Mandatory = true, ParameterSetName = nameof(Overflow))]
    public SwitchParameter Overflow { get; set; }

    /// <summary>
    /// Pulls the cable, for -Duration or until -Replug. The device keeps its responses, and loses the replies that were waiting.
    /// </summary>
    [Parameter(Mandatory = true, ParameterSetName = nameof(Unplug))]
    public SwitchParameter Unplug { get; set; }

    /// <summary>Plugs the device in again. One that is plugged in leaves and comes back at once, as when firmware restarts.</summary>
    [Parameter(Mandatory = true, ParameterSetName = nameof(Replug))]
    public SwitchParameter Replug { get; set; }

    /// <summary>Closes the device and makes opening it fail, as missing permission would, until -ClearFaults.</summary>
    [Parameter(Mandatory = true, ParameterSetName = nameof(DenyAccess))]
    public SwitchParameter DenyAccess { get; set; }

    /// <summary>Makes selecting a setting with isochronous endpoints fail, as on a bus that is full, until -ClearFaults.</summary>
    [Parameter(Mandatory = true, ParameterSetName = nameof(NoBandwidth))]
    public SwitchParameter NoBandwidth { get; set; }

    /// <summary>Closes the device and has a kernel driver of this name hold it, until -ClearFaults.</summary>
    [Parameter(Mandatory = true, ParameterSetName = nameof(KernelDriver))]
    [ValidatePattern(@"^[\w.-]{1,64}$")]
    public string? KernelDriver { get; set; }

    /// <summary>Removes the faults that wait, and undoes those that last, except an unplug.</summary>
    [Parameter(ParameterSetName = Clear)]
    public SwitchParameter ClearFaults { get; set; }

    /// <summary>Removes the responses of Add-LpcVirtualResponse, and the replies that wait to be read.</summary>
    [Parameter(ParameterSetName = Clear)]
    public SwitchParameter ClearResponses { get; set; }

    /// <summary>
    /// The endpoint whose transfers count and suffer, or 0 for control requests.
    /// The default is all, or each of a piped interface.
    /// </summary>
    [Parameter]
    [ArgumentCompleter(typeof(EndpointCompleter))]
    public byte? Endpoint { get; set; }

    /// <summary>Which transfer meets the fault, where 1 is the next. By default the fault strikes now.</summary>
    [Parameter]
    [ValidateRange(1, long.MaxValue)]
    public long? AtTransfer { get; set; }

    /// <summary>Lets standard requests, such as GET_DESCRIPTOR, count and suffer too.</summary>
    [Parameter]
    public SwitchParameter IncludeStandard { get; set; }

    /// <summary>How many transfers in a row meet the fault; the default is 1.</summary>
    [Parameter(ParameterSetName = nameof(Stall))]
    [Parameter(ParameterSetName = nameof(ShortPacket))]
    [Parameter(ParameterSetName = nameof(Overflow))]
    [ValidateRange(1, int.MaxValue)]
    public int Count { get; set; } = 1;

    /// <summary>How many bytes a short packet keeps; by default half. It always loses at least one.</summary>
    [Parameter(ParameterSetName = nameof(ShortPacket))]
    [ValidateRange(0, int.MaxValue)]
    public int? Length { get; set; }

    /// <summary>
    /// How long the fault lasts, up to 24 days: seconds (1.5), a unit (500ms) or a TimeSpan. By default it lasts until it is undone.
    /// </summary>
    [Parameter(ParameterSetName = nameof(Silence))]
    [Parameter(ParameterSetName = nameof(Unplug))]
    [DurationTransformation]
    public TimeSpan? Duration { get; set; }

    /// <summary>
    /// Another virtual device, such as its boot loader, as which it returns on its port from now on: after -Replug, -Unplug or a DFU
    /// detach. That device is unplugged until then, and returns as this one in turn, unless it has a -ReturnAs of its own.
    /// </summary>
    [Parameter]
    [ValidateNotNull]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    public PSObject? ReturnAs { get; set; }

    /// <summary>Returns the device.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private FaultKind? Kind =>
        Stall ? FaultKind.Stall
        : Silence ? FaultKind.Silence
        : ShortPacket ? FaultKind.ShortPacket
        : Overflow ? FaultKind.Overflow
        : Unplug || Replug ? FaultKind.Unplug
        : null;

    private bool ChangesSettings => DenyAccess || NoBandwidth || ClearFaults || ClearResponses || KernelDriver is not null
        || ReturnAs is not null;

    private bool WaitsForTransfer => Endpoint is not null || AtTransfer is not null || IncludeStandard;

    private protected override void Process(UsbDevice device, VirtualDevice twin)
    {
        Check(twin);
        var successor = ReturnAs is null ? null : UsbHost.VirtualDeviceOf(Resolve(ReturnAs).Device);
        if (!ShouldProcess(device.Label, ParameterSetName))
        {
            return;
        }

        if (successor is not null)
        {
            twin.ReturnAs(successor);
            UsbHost.Virtual.Refresh(Call);
        }

        var duration = Replug ? TimeSpan.Zero : Duration;
        if (Kind == FaultKind.Unplug && !WaitsForTransfer)
        {
            twin.Unplug(duration);

            // The device object learns of it now, and not from its next transfer.
            UsbHost.Virtual.Refresh(Call);
        }
        else if (Kind is { } kind)
        {
            foreach (var endpoint in EndpointsToFault(twin)?.Cast<byte?>() ?? [null])
            {
                twin.Change(() => twin.Faults.Add(new Fault(kind)
                {
                    Endpoint = endpoint,
                    IncludesStandard = IncludeStandard,
                    Spared = (AtTransfer ?? 1) - 1,
                    Strikes = Count,
                    Length = Length,
                    Duration = duration,
                }));
            }
        }
        else
        {
            ChangeSettings(device, twin);
        }

        if (PassThru)
        {
            WriteObject(device);
        }
    }

    private void Check(VirtualDevice twin)
    {
        if (Kind is null && (WaitsForTransfer || !ChangesSettings))
        {
            throw new UsbException(UsbError.InvalidData,
                "No fault is named for the transfers. Give -Stall, -Silence, -ShortPacket, -Overflow, -Unplug or -Replug.");
        }

        if (Duration > LongestDuration)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"A fault lasts at most {LongestDuration.Days} days. Leave -Duration out to make it last until it is undone.");
        }

        if (Kind is { } kind && EndpointsToFault(twin) is { } addresses and not [0])
        {
            twin.Change(() => new EndpointMap(twin).RequireCanSuffer(kind, addresses));
        }
    }

    /// <summary>Null for the whole device. Control requests of both directions are endpoint 0.</summary>
    private byte[]? EndpointsToFault(VirtualDevice twin) => Endpoint switch
    {
        null => EndpointsGiven(twin),
        0x80 => [0],
        { } address => [address],
    };

    private void ChangeSettings(UsbDevice device, VirtualDevice twin)
    {
        if (DenyAccess || KernelDriver is not null)
        {
            device.Lifecycle.Close(Call);
            twin.Change(() =>
            {
                twin.DeniesAccess |= DenyAccess;
                twin.KernelDriver = KernelDriver ?? twin.KernelDriver;
            });
        }

        if (NoBandwidth)
        {
            twin.Change(() => twin.LacksBandwidth = true);
        }

        if (ClearResponses)
        {
            twin.Change(twin.ClearResponses);
        }

        if (ClearFaults)
        {
            twin.Change(twin.Faults.Clear);
        }
    }
}
