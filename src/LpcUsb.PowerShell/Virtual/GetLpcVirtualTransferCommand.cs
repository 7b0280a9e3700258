using LpcUsb.Devices;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Commands;

/// <summary>Returns what the host has sent to a virtual device, oldest first.</summary>
/// <remarks>
/// <para>Each write and each class or vendor request is one object, also if it failed. A write longer than the pipe's
/// MaximumTransferSize is one for each stage, and an isochronous one is one for each packet. A device keeps its last 10,000
/// transfers, up to 16 MiB, and warns when it has forgotten some.</para>
/// </remarks>
/// <example><code>$board | Write-LpcPipe -Endpoint 0x05 -Data '01 02'
/// $board | Get-LpcVirtualTransfer -Endpoint 0x05</code><para>Shows what was written to an endpoint.</para></example>
[Cmdlet(VerbsCommon.Get, "LpcVirtualTransfer", DefaultParameterSetName = Sent)]
[OutputType(typeof(VirtualTransfer))]
public sealed class GetLpcVirtualTransferCommand : VirtualDeviceCmdlet
{
    private const string Sent = nameof(Sent);

    /// <summary>Only these endpoints, where 0 stands for all control requests; by default all.</summary>
    [Parameter(Position = 1)]
    [ArgumentCompleter(typeof(EndpointCompleter))]
    public byte[] Endpoint { get; set; } = [];

    /// <summary>Adds the standard requests, such as GET_DESCRIPTOR and SET_CONFIGURATION.</summary>
    [Parameter(ParameterSetName = Sent)]
    public SwitchParameter IncludeStandard { get; set; }

    /// <summary>Empties the device's log after reading it.</summary>
    [Parameter(ParameterSetName = Sent)]
    public SwitchParameter Clear { get; set; }

    /// <summary>
    /// For a device that replays a capture, returns instead the recorded requests that have not been sent.
    /// Their Sequence is their packet's number.
    /// </summary>
    [Parameter(Mandatory = true, ParameterSetName = nameof(Missing))]
    public SwitchParameter Missing { get; set; }

    private protected override void Process(UsbDevice device, VirtualDevice twin)
    {
        List<VirtualTransfer> transfers;
        long dropped;
        lock (twin.Gate)
        {
            transfers = !Missing ? [.. twin.Log.Transfers]
                : twin.Firmware is Replayer replayer ? [.. replayer.Outstanding(twin.Id)]
                : throw new UsbException(UsbError.NotSupported,
                    $"{device.Label} does not replay a capture, so it expects nothing. Leave -Missing out.");
            dropped = Missing ? 0 : twin.Log.Dropped;
            if (Clear)
            {
                twin.Log.Clear();
            }
        }

        if (dropped > 0)
        {
            WriteWarning($"{device.Label} has forgotten its first {dropped} transfers: "
                + $"it keeps {TransferLog.MostTransfers}, up to {TransferLog.MostBytes >> 20} MiB. "
                + "Read the log more often with -Clear, or use Start-LpcTrace.");
        }

        var chosen = Endpoint.Length > 0 ? Endpoint : EndpointsGiven(twin) ?? [];
        var shown = transfers.Where(transfer => (IncludeStandard || !transfer.IsStandard) && Captures.IsChosen(transfer.Endpoint, chosen));
        WriteObject(shown, enumerateCollection: true);
    }
}
