using LpcUsb.Classes.Hid;
using LpcUsb.Classes.Messages;
using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Packets;

namespace LpcUsb.Commands;

/// <summary>What ConvertFrom-LpcPacket makes of the transfers of one endpoint, in their order.</summary>
/// <param name="name">The endpoint, to begin a sentence with.</param>
internal abstract class PacketStream(string name)
{
    protected string Name => name;

    /// <summary><paramref name="item"/> is what the user gave, for an error.</summary>
    public abstract void Add(in PacketOrigin origin, int offset, object? item);

    /// <summary>No more comes, or some is missing here.</summary>
    public abstract void Finish();
}

/// <summary>Each transfer, or each HID report, is one packet; or with -Repeat, holds any number.</summary>
internal sealed class LayoutStream(ConvertFromLpcPacketCommand cmdlet, string name, EndpointTraits traits, Direction direction)
    : PacketStream(name)
{
    private readonly PacketLayout layout = cmdlet.Layout;
    private readonly PacketObject packets = new(cmdlet.Layout);
    private readonly RecordSplitter? splitter = cmdlet.Repeat ? new(cmdlet.Layout) : null;
    private readonly List<byte[]> records = [];

    // Only reports that take several packets need joining.
    private readonly ReportAssembler? assembler =
        traits.Reports?.LongestOf(direction == Direction.In ? ReportType.Input : ReportType.Output) > traits.PacketSize
            ? traits.NewAssembler(direction)
            : null;

    private (PacketOrigin Origin, int Offset, object? Item) latest;

    public override void Add(in PacketOrigin origin, int offset, object? item)
    {
        if (assembler is null)
        {
            AddWhole(origin, offset, item);
            return;
        }

        latest = (origin, offset, item);
        foreach (var report in assembler.Add(origin.Bytes!))
        {
            AddWhole(origin with { Bytes = report.Bytes }, offset, item);
        }
    }

    public override void Finish()
    {
        if (assembler?.TakePending() is { } unfinished)
        {
            AddWhole(latest.Origin with { Bytes = unfinished.Bytes }, latest.Offset, latest.Item);
        }

        if (splitter?.Pending > 0)
        {
            cmdlet.WriteWarning($"{Name} ends {splitter.Pending} bytes into a record of {layout.Name}, and those are not decoded. "
                + "Read on with a larger -Count, or check the layout's size.");
            splitter.Clear();
        }
    }

    private static bool IsPadding(byte[] bytes, long from)
    {
        for (var at = from; at < bytes.Length; at++)
        {
            if (bytes[at] != bytes[from])
            {
                return false;
            }
        }

        return from >= bytes.Length || bytes[from] is 0 or 0xFF;
    }

    private void AddWhole(in PacketOrigin origin, int offset, object? item)
    {
        if (origin.Bytes!.Length == 0 && item is not null)
        {
            return;
        }

        if (splitter is null)
        {
            Write(origin, offset, item);
            return;
        }

        try
        {
            splitter.Add(origin.Bytes, Math.Min(offset, origin.Bytes.Length), records);
        }
        finally
        {
            foreach (var record in records)
            {
                Write(origin with { Bytes = record }, 0, item);
            }

            records.Clear();
        }
    }

    private void Write(in PacketOrigin origin, int offset, object? item)
    {
        var bytes = origin.Bytes!;
        GroupValue values;
        try
        {
            values = layout.Decode(bytes, offset, cmdlet.Flat);
        }
        catch (UsbException failure)
        {
            cmdlet.WriteError(failure, item);
            return;
        }

        if (!cmdlet.HasExplainedSurplus && offset + layout.LengthOf(bytes, offset) is { } end && !IsPadding(bytes, end))
        {
            cmdlet.HasExplainedSurplus = true;
            cmdlet.Call.Warn($"Bytes follow {layout.Name} that are no padding, and they are only in Hex. "
                + "For records that stand back to back, add -Repeat; otherwise add those bytes to the layout.");
            cmdlet.WriteWarnings();
        }

        var shown = offset == 0 ? origin : origin with { Bytes = [.. bytes.Skip(offset)] };
        cmdlet.WriteObject(packets.Create(cmdlet.EnumsAsStrings ? values.WithNames() : values, shown));
    }
}

/// <summary>The transfers hold a protocol's messages.</summary>
internal sealed class ProtocolStream(LpcCmdlet cmdlet, string name, MessageSplitter splitter, MessageObjects messages) : PacketStream(name)
{
    private PacketOrigin latest;

    public override void Add(in PacketOrigin origin, int offset, object? item)
    {
        latest = origin;
        splitter.Add(offset == 0 ? origin.Bytes! : [.. origin.Bytes!.Skip(offset)], 0);
        WriteFound();
    }

    public override void Finish()
    {
        splitter.Finish();
        WriteFound();
    }

    private void WriteFound()
    {
        var framer = splitter.Framer;
        while (framer.Faults.Count > 0)
        {
            cmdlet.WriteWarning($"{Name} holds {framer.Faults.Dequeue()}");
        }

        while (framer.Messages.Count > 0)
        {
            cmdlet.WriteObject(messages.Create(framer.Messages.Dequeue(), latest));
        }
    }
}
