using System.IO.Compression;

namespace LpcUsb.Tests.Tracing;

public enum Container
{
    Pcap,
    PcapNanoseconds,
    PcapNg,
}

/// <summary>One event to put in a capture. <paramref name="Type"/> is numbered as usbmon does: 1 interrupt, 2 control, 3 bulk.</summary>
internal sealed record Event(
    ulong Id, bool IsCompletion, byte Type, byte Endpoint, byte[] Data,
    byte[] Setup = null, int Errno = 0, byte Address = 5, long Microseconds = 1_700_000_000_000_000, uint Flags = 0);

/// <summary>Writes captures from the formats' specifications, sharing no code with the product.</summary>
internal sealed class CaptureBuilder(Container container, int linkType, bool isBigEndian = false)
{
    /// <summary>Where each packet ends, once <see cref="Build"/> has run.</summary>
    public List<int> Ends { get; } = [];

    public static IEnumerable<CaptureBuilder> All =>
        from container in Enum.GetValues<Container>()
        from linkType in new[] { 189, 220, 249 }
        from isBigEndian in new[] { false, true }
        select new CaptureBuilder(container, linkType, isBigEndian);

    public static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(bytes);
        }

        return packed.ToArray();
    }

    /// <summary>Overlapping transfers on several endpoints, each with both halves.</summary>
    public static List<Event> RandomTraffic(int seed, int transfers)
    {
        var (random, events, open) = (new Random(seed), new List<Event>(), new List<Event>());
        for (var made = 0; made < transfers || open.Count > 0;)
        {
            var time = 1_700_000_000_000_000 + (events.Count * 1001L);
            if (made == transfers || (open.Count > 0 && random.Next(2) == 0))
            {
                var ending = open[random.Next(open.Count)];
                open.Remove(ending);
                events.Add(ending with { Microseconds = time });
                continue;
            }

            var (type, isIn, data) = ((byte)random.Next(1, 4), random.Next(2) == 0, new byte[random.Next(70)]);
            random.NextBytes(data);
            var id = 0xFFFF8800_00000000 + (ulong)made++;
            var endpoint = (byte)((type == 2 ? 0 : type) | (isIn ? 0x80 : 0));
            byte[] setup = type == 2 ? [(byte)(isIn ? 0xC0 : 0x40), (byte)random.Next(256), 1, 2, 3, 4, (byte)data.Length, 0] : null;
            events.Add(new Event(id, false, type, endpoint, isIn ? [] : data, setup, Microseconds: time));
            open.Add(new Event(id, true, type, endpoint, isIn ? data : []));
        }

        return events;
    }

    public byte[] Build(IEnumerable<Event> events)
    {
        List<byte> file = container == Container.PcapNg
            ? [.. Block(0x0A0D0D0A, [.. Number(0x1A2B3C4D, 4), .. Number(1, 2), 0, 0, .. Number(-1, 8)]), .. Block(0xBAD, [1, 2, 3]),
               .. Block(1, [.. Number(linkType, 2), 0, 0, 0, 0, 0, 0, .. Number(9, 2), .. Number(1, 2), 9, 0, 0, 0, 0, 0, 0, 0])]
            : [.. Number(container == Container.Pcap ? 0xA1B2C3D4 : 0xA1B23C4D, 4), .. Number(2, 2), .. Number(4, 2),
               .. new byte[8], .. Number(65535, 4), .. Number(linkType, 4)];
        Ends.Clear();
        foreach (var one in events)
        {
            var packet = linkType == 249 ? UsbPcap(one) : Usbmon(one);
            byte[] sized = [.. Number(packet.Length, 4), .. Number(packet.Length, 4), .. packet];
            var nanoseconds = one.Microseconds * 1000;
            var fraction = one.Microseconds % 1_000_000 * (container == Container.Pcap ? 1 : 1000);
            file.AddRange(container == Container.PcapNg
                ? Block(6, [0, 0, 0, 0, .. Number(nanoseconds >> 32, 4), .. Number(nanoseconds, 4), .. sized])
                : [.. Number(one.Microseconds / 1_000_000, 4), .. Number(fraction, 4), .. sized]);
            Ends.Add(file.Count);
        }

        return [.. file];
    }

    public override string ToString() => $"{container} {linkType} {(isBigEndian ? "big" : "little")}-endian";

    private static byte[] Little(long value, int size) => BitConverter.GetBytes(value)[..size];

    private static byte[] UsbPcap(Event one) =>
    [
        .. Little(one.Type == 2 ? 28 : 27, 2), .. Little((long)one.Id, 8), .. Little(one.Errno == -32 ? 0xC0000004 : 0, 4),
        9, 0, (byte)(one.IsCompletion ? 1 : 0), 3, 0, one.Address, 0, one.Endpoint, one.Type,
        .. Little(one.Data.Length + (one.Setup?.Length ?? 0), 4),
        .. one.Type == 2 ? [(byte)(one.IsCompletion ? 3 : 0)] : Array.Empty<byte>(),
        .. one.Setup ?? [], .. one.Data,
    ];

    private byte[] Usbmon(Event one) =>
    [
        .. Number((long)one.Id, 8), (byte)(one.IsCompletion ? 'C' : 'S'), one.Type, one.Endpoint, one.Address, .. Number(3, 2),
        (byte)(one.Setup is null ? '-' : '\0'), 0, .. new byte[12],
        .. Number(one.IsCompletion ? one.Errno : -115, 4), .. Number(one.Data.Length, 4), .. Number(one.Data.Length, 4),
        .. one.Setup ?? new byte[8], .. linkType == 189 ? [] : (byte[])[.. new byte[8], .. Number(one.Flags, 4), 0, 0, 0, 0], .. one.Data,
    ];

    private byte[] Number(long value, int size) => isBigEndian ? [.. Enumerable.Reverse(Little(value, size))] : Little(value, size);

    private byte[] Block(long type, byte[] body)
    {
        var padding = new byte[-body.Length & 3];
        var size = Number(12 + body.Length + padding.Length, 4);
        return [.. Number(type, 4), .. size, .. body, .. padding, .. size];
    }
}
