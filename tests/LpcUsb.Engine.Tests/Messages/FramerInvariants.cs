using LpcUsb.Messages;

namespace LpcUsb.Tests.Messages;

/// <summary>What must hold for any bytes at all. The seeded tests and the fuzzer share it.</summary>
internal static class FramerInvariants
{
    private static readonly MessageProtocol[] Protocols = [.. SampleProtocols.All.Values.Select(SampleProtocols.Build)];

    /// <summary>An input for each protocol.</summary>
    public static IEnumerable<byte[]> Seeds =>
        from index in Enumerable.Range(0, Protocols.Length)
        let format = Protocols[index].Replies
        let answer = format.Frame(SampleProtocols.Make(format, "ANSWER", 7, [0, 0xC0, 0xDB, 1]))
        select (byte[])[(byte)index, 64, .. answer, .. format.Frame(SampleProtocols.Make(format, "EVENT", 8))];

    /// <summary>The first byte chooses the protocol and the carriage, and the second the size of the pieces.</summary>
    public static void Check(byte[] input)
    {
        if (input.Length < 2)
        {
            return;
        }

        var format = Protocols[input[0] % Protocols.Length].Replies;
        var received = new ReceivedBytes();
        var framer = Framer.For(format, received, (Carriage)(input[0] / Protocols.Length % 4));
        foreach (var (index, piece) in input.Skip(2).Chunk(1 + (input[1] & 0x7F)).Index())
        {
            framer.Add(piece, 0, index, endsTransfer: input[1] < 0x80 || index % 3 == 2);
            if (index % 5 == 4)
            {
                framer.NoteSilence();
            }

            Require(received.Count <= (2 * format.MaximumLength) + 256, "It holds more than a message.");
        }

        framer.Finish();
        Require(received.Count == 0, "Bytes are left after the end.");
        Require(framer.Messages.Count + framer.Faults.Count > 0 || input.Skip(2).Distinct().Count() <= 2 || input[0] >= Protocols.Length,
            "Bytes vanished in silence.");
        foreach (var message in framer.Messages)
        {
            message.Decode(flat: false);
            Require(format.FindBadChecksum(message.Bytes, 0, message.ContentLength) is null, "A message has a bad checksum.");
            Require(format.Header.FindWrongConstant(message.Bytes, 0, message.Bytes.Length) is null, "A message has a wrong constant.");
        }
    }

    private static void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new InvalidOperationException(otherwise);
        }
    }
}
