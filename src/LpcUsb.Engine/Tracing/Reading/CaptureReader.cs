using System.Runtime.CompilerServices;

namespace LpcUsb.Tracing;

/// <summary>Streams the USB records of a capture once, in memory that does not grow with the file.</summary>
internal sealed class CaptureReader(Stream stream, string name, CancellationToken cancellation) : IDisposable
{
    private readonly DeviceIdentifier identifier = new();
    private readonly List<string> warnings = [];

    // One packet of a sniffer can end several transfers.
    private readonly Queue<TraceRecord> joined = [];
    private (TransactionReader Transactions, TransferJoiner Transfers)? wire;
    private CaptureInput? input;
    private PacketReader? packets;
    private long number;
    private long foreign;
    private long malformed;

    /// <summary>What was wrong with the file; complete once the records have ended.</summary>
    public IReadOnlyList<string> Warnings => warnings;

    /// <summary>From 0 to 1; null if the size is unknown.</summary>
    public double? Progress => stream is { CanSeek: true, Length: > 0 } ? (double)stream.Position / stream.Length : null;

    public static CaptureReader Open(string path, CancellationToken cancellation)
    {
        try
        {
            // A capture may still be growing.
            const FileShare sharing = FileShare.ReadWrite | FileShare.Delete;
            var file = new FileStream(path, FileMode.Open, FileAccess.Read, sharing, bufferSize: 1, FileOptions.SequentialScan);
            return new(file, path, cancellation);
        }
        catch (Exception failure) when (UsbException.IsFileFailure(failure))
        {
            throw UsbException.ForFile(path, failure);
        }
    }

    /// <exception cref="UsbException">The file is no capture, holds no USB traffic that can be read, or fails to be read.</exception>
    public IEnumerable<TraceRecord> Records()
    {
        while (Next() is { } record)
        {
            yield return record;
        }

        wire?.Transactions.End();
        wire?.Transfers.Finish();
        while (joined.Count > 0)
        {
            yield return joined.Dequeue();
        }

        Conclude(packets!);
    }

    /// <inheritdoc cref="Records"/>
    public IEnumerable<TraceTransfer> Transfers() => TransferPairer.Pair(Records());

    public void Dispose()
    {
        input?.Dispose();
        stream.Dispose();
    }

    [MethodImpl(HotPath.Inline)]
    private static TraceRecord? Decode(Packet packet) => packet.Interface.LinkType switch
    {
        LinkTypes.UsbPcap => UsbPcap.Decode(packet),
        LinkTypes.Darwin => Darwin.Decode(packet),
        _ => Usbmon.Decode(packet),
    };

    private (TransactionReader, TransferJoiner) BeginWire()
    {
        var transfers = new TransferJoiner(address => identifier.At(0, address), record =>
        {
            record.Device = identifier.Identify(record);
            joined.Enqueue(record);
        });
        return (new(transfers.Add), transfers);
    }

    [MethodImpl(HotPath.Optimize)]
    private TraceRecord? Next()
    {
        try
        {
            packets ??= PacketReader.Open(input = new CaptureInput(stream), name);
            while (joined.Count == 0 && packets.TryRead(out var packet))
            {
                cancellation.ThrowIfCancellationRequested();
                number++;
                if (!LinkTypes.IsReadable(packet.Interface.LinkType))
                {
                    foreign++;
                }
                else if (LinkTypes.IsWire(packet.Interface.LinkType))
                {
                    (wire ??= BeginWire()).Transactions.Add(packet.Bytes, new(number, packet.UtcTicks, packet.Interface));
                }
                else if (Decode(packet) is { } record)
                {
                    record.Number = number;
                    record.UtcTicks = packet.UtcTicks;
                    record.Interface = packet.Interface;
                    record.Device = identifier.Identify(record);
                    return record;
                }
                else
                {
                    malformed++;
                }
            }

            return joined.Count > 0 ? joined.Dequeue() : null;
        }
        catch (Exception failure) when (UsbException.IsFileFailure(failure))
        {
            throw UsbException.ForFile(name, failure);
        }
    }

    private void Conclude(PacketReader ended)
    {
        var unreadable = ended.LinkTypesSeen.Where(type => !LinkTypes.IsReadable(type));
        var others = string.Join(" and ", unreadable.Take(4).Select(LinkTypes.Describe));
        if (others.Length > 0 && !ended.LinkTypesSeen.Any(LinkTypes.IsReadable))
        {
            throw new UsbException(UsbError.NotSupported, $"'{name}' has {others}. "
                + "Only usbmon (189, 220), USBPcap (249), macOS (266) and USB 2.0 sniffers (288, 293 to 295) can be read: "
                + "capture with one of those, or with Start-LpcTrace.");
        }

        if (foreign > 0)
        {
            warnings.Add($"'{name}' also has {foreign} packets of {others}, which are left out.");
        }

        if (malformed > 0)
        {
            warnings.Add($"'{name}' has {malformed} packets with a USB header that is cut short or damaged, which are left out. "
                + "If a snapshot length was set, capture again without one.");
        }

        if (wire?.Transactions.Damaged is > 0 and var damaged)
        {
            warnings.Add($"'{name}' has {damaged} packets that are cut short or fail their CRC, which are left out. "
                + "Check the cable and the sniffer's speed.");
        }

        if (wire?.Transfers.Guessed is { Count: > 0 } guessed)
        {
            var endpoints = string.Join(", ", guessed.Take(8).Select(place => $"0x{place.Endpoint:X2} of device {place.Address}"));
            var more = guessed.Count > 8 ? " and more" : "";
            warnings.Add($"'{name}' does not show the descriptors of endpoint {endpoints}{more}, "
                + "so their transfer types, and where their transfers end, are guessed. "
                + "Begin the capture before the device is plugged in.");
        }

        if (ended.Damage is { } damage)
        {
            warnings.Add($"'{name}' {damage}. The {number} whole packets before that were read.");
        }
    }
}
