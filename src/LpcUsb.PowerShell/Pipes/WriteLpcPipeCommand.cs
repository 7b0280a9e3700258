using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;

namespace LpcUsb.Commands;

/// <summary>Writes to an interrupt, bulk or isochronous endpoint.</summary>
/// <remarks>
/// <para>Data longer than the pipe's MaximumTransferSize goes in stages. Arrays from the pipeline and files are queued, so the bus
/// stays busy, and the cmdlet ends when the device has taken everything.</para>
/// <para>If a write fails, nothing after it is sent to that device, and the error says how many bytes went out.</para>
/// <para>On an isochronous pipe the data is cut into packets of -PacketLength, one for each service interval. Each array or file
/// begins a new packet, and an empty array is a zero-length packet. The write starts once it has 100 ms of packets or all of its
/// data, and at the latest after 100 ms. You get a warning if the queue runs empty on the way. A packet that the controller fails to
/// send is not sent again: you get a warning, and with -PassThru the transfer has the status Error.</para>
/// <para>A transfer from a trace goes to the endpoint that it was recorded on, unless you name one. If that cannot be written, it
/// goes to the default with a warning.</para>
/// </remarks>
/// <example><code>$board | Write-LpcPipe -Endpoint 0x01 -Data '01 02 03'</code><para>Sends three bytes.</para></example>
/// <example><code>'01 02', '03 04' | Write-LpcPipe $board -Endpoint 0x05</code>
/// <para>Sends two transfers from the pipeline.</para></example>
/// <example><code>Set-Content image.bin ('x' * 10000)
/// $board | Write-LpcPipe -Endpoint 0x05 -Path image.bin -ZeroLengthPacket</code>
/// <para>Sends a file, and marks its end if it fills its last packet.</para></example>
[Cmdlet(VerbsCommunications.Write, "LpcPipe", SupportsShouldProcess = true, DefaultParameterSetName = DataSet)]
[OutputType(typeof(Transfer))]
public sealed class WriteLpcPipeCommand : SendingCmdlet
{
    /// <summary>
    /// The endpoint address, such as 0x01. The default is the first interrupt OUT pipe, else the first bulk one, else the
    /// first isochronous one.
    /// </summary>
    [Parameter]
    [ArgumentCompleter(typeof(EndpointCompleter))]
    public byte? Endpoint { get; set; }

    /// <summary>Files to send byte for byte, each as one transfer of any size. You can also pipe them from Get-ChildItem.</summary>
    [Parameter(ParameterSetName = nameof(Path), Mandatory = true)]
    [SupportsWildcards]
    public string[] Path { get; set; } = [];

    /// <summary>As -Path, with no wildcards.</summary>
    [Parameter(ParameterSetName = nameof(LiteralPath), Mandatory = true)]
    [Alias("PSPath")]
    public string[] LiteralPath { get; set; } = [];

    /// <summary>
    /// For an isochronous pipe, the bytes in each packet but the last. The default is the endpoint's size, and no more fit.
    /// </summary>
    [Parameter]
    public int? PacketLength { get; set; }

    /// <summary>
    /// Returns a transfer for each write, which then waits for the one before. That of a long file has its Length but no Data.
    /// </summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override bool FollowsRecordedEndpoint => Endpoint is null;

    private protected override void Process(UsbDevice device)
    {
        if (Path.Length + LiteralPath.Length == 0)
        {
            base.Process(device);
            return;
        }

        var files = Path.SelectMany(this.ResolveExisting).Concat(LiteralPath.Select(this.ResolveLiteral)).ToList();
        using var sender = (PipeSender?)Open(Given, null);
        files.ForEach(file => sender?.SendFile(file));
        sender?.Finish();
    }

    private protected override void SendPiped(object? item)
    {
        if (ByteData.Unwrap(item) is FileInfo file)
        {
            SendToAll(null, sender => ((PipeSender)sender).SendFile(file.FullName));
        }
        else
        {
            base.SendPiped(item);
        }
    }

    private protected override ISender? Open(DevicePart part, byte? recorded)
    {
        var endpoint = Endpoint ?? recorded ?? (part.Endpoint < 0x80 ? part.Endpoint : null);
        return ShouldProcess(part.Device, endpoint is null ? "Write to the default endpoint" : $"Write to endpoint 0x{endpoint:X2}")
            ? new PipeSender(this, part.OpenOutPipe(Endpoint ?? recorded, Call))
            : null;
    }
}
