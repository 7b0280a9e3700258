using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Checks;

/// <summary>Asks for one descriptor with many lengths, and names the cause of a wrong answer where the lengths give it away.</summary>
internal sealed class LengthProbes(Prober prober)
{
    private const int MostBorders = 4;

    /// <summary>Of endpoint 0.</summary>
    public int PacketSize =>
        prober.Bench.Tree is { UsbVersion: >= 0x0300, MaxPacketSize0: 9 } ? 512 : Math.Max(8, (int)prober.Bench.Tree.MaxPacketSize0);

    /// <param name="setup">Its length does not count.</param>
    /// <param name="bytes">The descriptor.</param>
    /// <param name="kind">Such as "configuration".</param>
    /// <param name="subject">For the rows.</param>
    /// <param name="usual">The lengths that hosts ask for. A suite tries more.</param>
    public void Check(SetupPacket setup, byte[] bytes, string kind, Subject subject, int[] usual)
    {
        var lengths = (prober.IsThorough ? usual.Concat(Borders(bytes.Length)) : usual)
            .Where(length => length is > 0 and <= ControlPipe.LongestData).Distinct().OrderBy(length => length).ToList();
        var shorter = lengths.FindAll(length => length <= bytes.Length);
        var longer = lengths.FindAll(length => length > bytes.Length);
        prober.Check(LiveRules.ShortRead, subject, () => shorter.ForEach(length => Try(setup, bytes, kind, length)));
        prober.Check(LiveRules.LongRead, subject, () => longer.ForEach(length => Try(setup, bytes, kind, length)));
    }

    /// <summary>
    /// Asks for more than there is. If only the exact length works, that is noted as the cause, and the descriptor is returned all
    /// the same.
    /// </summary>
    /// <param name="setup">With the long length.</param>
    /// <param name="name">Begins a sentence.</param>
    /// <param name="exactLength">Null takes the descriptor's own bLength.</param>
    /// <param name="isSound">Judges the data.</param>
    public Answer Fetch(SetupPacket setup, string name, int? exactLength, Func<byte[], bool> isSound)
    {
        var answer = prober.Ask(setup);
        if (answer.IsStall || answer.IsSilence)
        {
            var length = exactLength ?? prober.AskAside(setup with { Length = 2 }).Data.ByteAt(0);
            var exact = length > 0 && length < setup.Length ? prober.AskAside(setup with { Length = (ushort)length }) : null;
            if (exact is { IsOk: true } && exact.Data.Length == length)
            {
                prober.Note(ExplainLong(answer, $"{name} has {length} bytes. A request for {setup.Length}", length));
                answer = exact;
            }
        }

        prober.Judge(answer, name, isSound);
        return answer;
    }

    private IEnumerable<int> Borders(int size)
    {
        var past = ((size / PacketSize) + 1) * PacketSize;
        var borders = Enumerable.Range(1, MostBorders).Select(count => count * PacketSize).Concat([size, past, 256, 256 + size]);
        return borders.SelectMany(border => new[] { border - 1, border, border + 1 }).Concat([1, 2, 8, 512, 1024]);
    }

    private Failed ExplainLong(Answer answer, string request, int size)
    {
        var symptom = prober.Failure(request, answer).Message;
        if (size % PacketSize != 0)
        {
            return new($"{symptom}, although a request for the exact length works", answer) { Cause = LiveRules.LongRead };
        }

        return new($"{symptom}, because no empty packet follows its last full one of {PacketSize} bytes", answer)
        {
            Cause = SuiteRules.ZeroLengthPacket,
        };
    }

    // The lengths rise, so every shorter one has worked.
    private void Try(SetupPacket setup, byte[] bytes, string kind, int length)
    {
        var answer = prober.Ask(setup with { Length = (ushort)length });
        if (answer.IsOk && answer.Data.SequenceEqual(bytes.Take(length)))
        {
            return;
        }

        var request = $"A request for {length} bytes of the {bytes.Length}-byte {kind} descriptor";
        var lowByte = length & byte.MaxValue;
        var fitsLowByte = answer.IsOk ? answer.Data.Length == lowByte : lowByte % PacketSize == 0;
        if (length > byte.MaxValue && lowByte < bytes.Length && fitsLowByte)
        {
            throw new Failed($"{prober.Failure(request, answer).Message}, as if only the low byte of wLength counted", answer)
            {
                Fix = "Keep wLength in 16 bits. Windows asks for more than 255 bytes.",
            };
        }

        var lacksEnd = length > bytes.Length && bytes.Length % PacketSize == 0 && (answer.IsStall || answer.IsSilence);
        throw lacksEnd ? ExplainLong(answer, request, bytes.Length) : prober.Failure(request, answer);
    }
}
