using LpcUsb.Classes.Messages;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Messages;
using LpcUsb.Packets;
using LpcUsb.Tracing;
using LpcUsb.Urbs;

namespace LpcUsb.Commands;

/// <summary>Turns packets into objects, with a property for each member of a layout or of a protocol's message.</summary>
/// <remarks>
/// <para>Takes transfers, reports with their id first, traced transfers, or bytes. A nested structure becomes a nested object, an array
/// of char becomes text, and an array of uint8_t a byte array. Each object also has Hex, and the Device, Endpoint, Sequence, Timestamp
/// and Time of its transfer; where a member has one of those names, ours begins with Transfer.</para>
/// <para>A packet that ends before a member does is an error. Bytes past the layout are only in Hex, and get a warning unless they are
/// padding. Empty transfers are passed over, and so are failed ones, with a warning.</para>
/// <para>With a protocol it gives the messages of each endpoint, however they lie in the transfers.</para>
/// </remarks>
/// <example>
/// <code>$sample = New-LpcLayout 'struct { uint32_t number; int16_t axis[3]; }'
/// $board | Read-LpcPipe -Endpoint 0x84 -Count 10 | ConvertFrom-LpcPacket $sample -Flat | Export-Csv log.csv</code>
/// <para>Logs ten samples, with a column for each axis and the time of each.</para>
/// </example>
/// <example>
/// <code>ConvertFrom-LpcPacket (New-LpcLayout 'struct { uint16_t id; char name[4]; }') '34 12 4c 50 43 00'</code>
/// <para>Gives an id of 4660 and the name LPC.</para>
/// </example>
/// <example>
/// <code>ConvertFrom-LpcPacket (New-LpcLayout 'uint8_t note, velocity;') '3c 50  40 50  43 50' -Repeat</code>
/// <para>Gives three objects.</para>
/// </example>
[Cmdlet(VerbsData.ConvertFrom, "LpcPacket")]
[OutputType(typeof(PSObject))]
public sealed class ConvertFromLpcPacketCommand : LpcCmdlet
{
    private readonly List<byte> looseBytes = [];
    private readonly Dictionary<(object? Device, byte? Endpoint), PacketStream> streams = [];
    private (object? Device, byte? Endpoint, PacketStream? Stream) latest;
    private PacketObject packets = null!;
    private bool mayMistakeId;

    /// <summary>What the bytes mean, from New-LpcLayout or New-LpcProtocol.</summary>
    [Parameter(Mandatory = true, Position = 0)]
    [LayoutTransformation]
    [Alias("Protocol")]
    public PacketLayout Layout { get; set; } = null!;

    /// <summary>
    /// A transfer, a report, a traced transfer, a byte array or hex text. Single bytes from the pipeline make one packet.
    /// </summary>
    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [AllowEmptyCollection]
    [AllowEmptyString]
    [Alias("InputObject")]
    public PSObject Data { get; set; } = null!;

    /// <summary>How many bytes come before the layout, such as 1 for a report's id. Hex leaves them out. The default is 0.</summary>
    [Parameter]
    [ValidateRange(0, PacketLayout.MostBytes)]
    public int Offset { get; set; }

    /// <summary>Gives each nested value a property of its own, such as position.x or samples[0], and so a column in a CSV file.</summary>
    [Parameter]
    public SwitchParameter Flat { get; set; }

    /// <summary>
    /// Decodes records that stand back to back, also across the transfers of an endpoint. -Offset then applies to each transfer.
    /// </summary>
    [Parameter]
    public SwitchParameter Repeat { get; set; }

    /// <summary>Gives an enumeration's value as the name of its enumerator, where it has one.</summary>
    [Parameter]
    public SwitchParameter EnumsAsStrings { get; set; }

    /// <summary>For a protocol, and bytes that crossed no endpoint: Out for requests. The default is In, for what a device sends.</summary>
    [Parameter]
    public Direction Direction { get; set; } = Direction.In;

    /// <summary>Whether a warning has said why bytes may be left over.</summary>
    internal bool HasExplainedSurplus { get; set; }

    private MessageObjects Messages => field ??= new(Flat, EnumsAsStrings);

    private protected override void Begin()
    {
        packets = new(Layout);
        mayMistakeId = !IsBound(nameof(Offset)) && !Layout.BeginsWithReportId && Layout is not MessageProtocol;
    }

    private protected override void Process() => Take(Data);

    private protected override void End()
    {
        if (looseBytes.Count > PacketLayout.MostBytes)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"Loose bytes make one packet, which has at most {PacketLayout.MostBytes}. Pipe one array for each packet.");
        }

        if (looseBytes.Count > 0)
        {
            StreamOf(null, null, null).Add(new([.. looseBytes]), Offset, null);
        }

        foreach (var stream in streams.Values)
        {
            stream.Finish();
        }
    }

    private void Take(PSObject item)
    {
        switch (item.BaseObject)
        {
            case Transfer transfer when transfer.Length == transfer.Data.Length:
                Take(StreamOf(transfer.Device, transfer.Endpoint, transfer), new(transfer.Data, transfer), transfer.Status, item);
                break;
            case TraceTransfer traced when Layout is MessageProtocol && traced.Setup is not null && HidTraffic.Of(traced) is null:
                // The requests on endpoint 0 are no part of a protocol.
                break;
            case object[] list when Array.Exists(list, member => ByteData.Unwrap(member) is not (string or ValueType or null)):
                Array.ForEach(list, member => Attempt(member, () => Take(PSObject.AsPSObject(member ?? ByteData.From(member)))));
                break;
            case ValueType when MyInvocation.ExpectingInput:
                looseBytes.AddRange(looseBytes.Count > PacketLayout.MostBytes ? [] : ByteData.From(item));
                break;
            case PSCustomObject or Packet when packets.Recorded(item) is { } origin:
                StreamOf(null, null, null).Add(origin, item.BaseObject is Packet ? Offset : 0, null);
                break;
            case not null when CarriedBytes.Of(item) is { } wire:
                TakeCarried(item, wire);
                break;
            default:
                StreamOf(null, null, null).Add(new([.. ByteData.From(item)]), Offset, null);
                break;
        }
    }

    // A report, a traced transfer, or a copy of one or of a transfer.
    private void TakeCarried(PSObject carrier, byte[] wire)
    {
        if (mayMistakeId && carrier.Get<byte>(nameof(Report.ReportId)) != 0)
        {
            mayMistakeId = false;
            HasExplainedSurplus = true;
            WriteWarning($"These reports begin with their id, which is read as {Layout.Flat.Parts[0].Name}. "
                + $"Give -Offset 1 if {Layout.Name} begins after the id, or -Offset 0 if that is right.");
        }

        var origin = PacketObject.OriginOf(wire, carrier, detail => detail.ToString());
        var status = carrier.Get<TransferStatus?>(nameof(Transfer.Status)) ?? TransferStatus.Success;
        Take(StreamOf(origin.Source?.Device, origin.Source?.Endpoint, carrier.BaseObject), origin, status, carrier);
    }

    private void Take(PacketStream stream, in PacketOrigin origin, TransferStatus status, PSObject item)
    {
        // One whose end was not captured counts as delivered. A read that was only given up has lost nothing.
        var isEmpty = origin.Bytes!.Length == 0;
        if (status == TransferStatus.Success || (status == TransferStatus.Pending && !isEmpty))
        {
            stream.Add(origin, Offset, item);
        }
        else if (!isEmpty || status is not (TransferStatus.Pending or TransferStatus.Cancelled or TransferStatus.Timeout))
        {
            stream.Finish();
            Call.WarnEachTime($"A transfer of {origin.Bytes.Length} bytes is passed over, because its status is {status}. "
                + "To decode it all the same, give its Data.");
            WriteWarnings();
        }
    }

    private PacketStream StreamOf(object? device, byte? endpoint, object? first)
    {
        if (latest.Stream is { } same && latest.Endpoint == endpoint && Equals(latest.Device, device))
        {
            return same;
        }

        if (!streams.TryGetValue((device, endpoint), out var stream))
        {
            streams[(device, endpoint)] = stream = NewStream(device, endpoint, first);
        }

        latest = (device, endpoint, stream);
        return stream;
    }

    private PacketStream NewStream(object? device, byte? endpoint, object? first)
    {
        var direction = endpoint is { } address ? (address >= 0x80 ? Direction.In : Direction.Out) : Direction;
        var name = endpoint is null
            ? "The data"
            : $"Endpoint 0x{endpoint:X2} of {Display.Text((device as UsbDevice)?.Label ?? $"{device}")}";
        var traits = EndpointTraits.Of(first, Call);
        return Layout is MessageProtocol protocol
            ? new ProtocolStream(this, name, new MessageSplitter(protocol.FormatOf(direction), traits), Messages)
            : new LayoutStream(this, name, traits, direction);
    }
}
