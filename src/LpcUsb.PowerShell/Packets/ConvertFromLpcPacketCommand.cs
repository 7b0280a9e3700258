using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Packets;

namespace LpcUsb.Commands;

/// <summary>Turns packets into objects, with a property for each member of a layout.</summary>
/// <remarks>
/// <para>Takes transfers, reports with their id first, traced transfers, or bytes. A nested structure becomes a nested object, an array
/// of char becomes text, and an array of uint8_t a byte array. Each object also has Hex, and the Sequence, Timestamp and Time of its
/// transfer; where a member has one of those names, ours begins with Transfer.</para>
/// <para>A packet that ends before a member does is an error. Bytes past the layout are only in Hex. Empty transfers are passed
/// over.</para>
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
[Cmdlet(VerbsData.ConvertFrom, "LpcPacket")]
[OutputType(typeof(PSObject))]
public sealed class ConvertFromLpcPacketCommand : LpcCmdlet
{
    private readonly List<byte> looseBytes = [];
    private PacketObject packets = null!;
    private bool mayMistakeId;

    /// <summary>What the bytes mean, from New-LpcLayout.</summary>
    [Parameter(Mandatory = true, Position = 0)]
    [LayoutTransformation]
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

    private protected override void Begin() =>
        (packets, mayMistakeId) = (new(Layout), !IsBound(nameof(Offset)) && !Layout.BeginsWithReportId);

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
            Write(null, new([.. looseBytes]), Offset);
        }
    }

    private void Take(PSObject item)
    {
        switch (item.BaseObject)
        {
            case Transfer transfer when transfer.Length == transfer.Data.Length:
                if (transfer.Length > 0)
                {
                    Write(item, new(transfer.Data, transfer), Offset);
                }

                break;
            case object[] list when Array.Exists(list, member => ByteData.Unwrap(member) is not (string or ValueType or null)):
                Array.ForEach(list, member => Attempt(member, () => Take(PSObject.AsPSObject(member ?? ByteData.From(member)))));
                break;
            case ValueType when MyInvocation.ExpectingInput:
                looseBytes.AddRange(looseBytes.Count > PacketLayout.MostBytes ? [] : ByteData.From(item));
                break;
            case PSCustomObject or Packet when packets.Recorded(item) is { } origin:
                Write(item, origin, item.BaseObject is Packet ? Offset : 0);
                break;
            case not null when CarriedBytes.Of(item) is { } wire:
                TakeCarried(item, wire);
                break;
            default:
                Write(item, new([.. ByteData.From(item)]), Offset);
                break;
        }
    }

    // A report, a traced transfer, or a copy of one or of a transfer.
    private void TakeCarried(PSObject carrier, byte[] wire)
    {
        if (mayMistakeId && carrier.Get<byte>(nameof(Report.ReportId)) != 0)
        {
            mayMistakeId = false;
            WriteWarning($"These reports begin with their id, which is read as {Layout.Flat.Parts[0].Name}. "
                + $"Give -Offset 1 if {Layout.Name} begins after the id, or -Offset 0 if that is right.");
        }

        if (wire.Length > 0)
        {
            Write(carrier, PacketObject.OriginOf(wire, carrier, detail => detail.ToString()), Offset);
        }
    }

    private void Write(object? source, PacketOrigin origin, int offset)
    {
        try
        {
            var values = Layout.Decode(origin.Bytes!, offset, Flat);
            WriteObject(packets.Create(values, offset == 0 ? origin : origin with { Bytes = [.. origin.Bytes.Skip(offset)] }));
        }
        catch (UsbException failure)
        {
            WriteError(failure, source);
        }
    }
}
