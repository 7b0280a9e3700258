using LpcUsb.Comparing;
using LpcUsb.Messages;
using LpcUsb.Tests.Tracing;
using LpcUsb.Tracing;

namespace LpcUsb.Tests.Comparing;

/// <summary>One transfer of a made-up capture.</summary>
internal sealed record Sent(byte Endpoint, byte[] Data, int Errno = 0, byte[] Setup = null, byte Address = 5)
{
    public static Sent Descriptor(byte type, byte index, byte[] answer, byte address = 5) =>
        new(0x80, answer, Setup: [0x80, 6, index, type, 0, 0, (byte)answer.Length, 0], Address: address);
}

/// <summary>Compares captures that are made of lists of transfers.</summary>
internal static class MadeUpCaptures
{
    public static byte[] Build(IEnumerable<Sent> transfers, int linkType = 220, long startsAt = 1_700_000_000_000_000) =>
        new CaptureBuilder(Container.Pcap, linkType).Build(transfers.SelectMany((sent, index) =>
        {
            var isIn = sent.Endpoint >= 0x80;
            var type = (byte)(sent.Setup is null ? 3 : 2);
            var id = (ulong)(startsAt + index);
            return new Event[]
            {
                new(id, false, type, sent.Endpoint, isIn ? [] : sent.Data, sent.Setup, 0, sent.Address, startsAt + index),
                new(id, true, type, sent.Endpoint, isIn ? sent.Data : [], null, sent.Errno, sent.Address, startsAt + index),
            };
        }));

    public static List<TraceDifference> Compare(
        IEnumerable<Sent> reference, IEnumerable<Sent> difference, MessageProtocol protocol = null, List<string> warnings = null) =>
        Compare(Build(reference), Build(difference, startsAt: 1_800_000_000_000_000), protocol, warnings);

    public static List<TraceDifference> Compare(
        byte[] reference, byte[] difference, MessageProtocol protocol = null, List<string> warnings = null)
    {
        var call = new CallContext(CancellationToken.None, warning => warnings?.Add(warning));
        return [.. TraceComparison.Compare(Open(reference), Open(difference), new() { Protocol = protocol }, call)];
    }

    public static ComparedCapture Open(byte[] file) =>
        new("test", () => new CaptureReader(new MemoryStream(file), "test", CancellationToken.None));
}
