using System.Runtime.CompilerServices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Replies;

/// <summary>Reads the candidates for one exchange's reply, within its turn. The latest can be set aside.</summary>
/// <param name="pipe">Where replies come from.</param>
/// <param name="turn">The exchange's.</param>
/// <param name="shape">Of one read.</param>
/// <param name="joinsPackets">Whether a reply is as long as the pipe's class says, however many reads that takes.</param>
/// <param name="call">The exchange's.</param>
internal sealed class ReplyReader(InPipe pipe, PipeTurn turn, ReadShape shape, bool joinsPackets, CallContext call) : IDisposable
{
    private PipeReader? posted;
    private (ReadBuffer Buffer, ReadCursor Cursor, long Sequence) before;

    public PipeTurn Turn => turn;

    /// <summary>Why the latest read failed, if it did.</summary>
    public UsbException? Failure { get; private set; }

    /// <summary>When the start of the latest reply came.</summary>
    public long BeganAt { get; private set; }

    /// <summary>Whether the class vouches that the latest reply is whole.</summary>
    public bool IsKnownWhole { get; private set; }

    /// <summary>Puts the next read on the bus, unless it is there. A poll of the stack or a write must follow.</summary>
    public PipeReader Post(ReadOptions options) => posted ??= PipeReader.Post(pipe, turn, shape, options, call);

    /// <summary>Blocks for the next reply, failed or not.</summary>
    [MethodImpl(HotPath.Optimize)]
    public Transfer? Next(ReadOptions options)
    {
        if (posted is null)
        {
            Post(options);
            pipe.Stack.Poll();
        }

        before = (pipe.Buffer, pipe.Buffer.Head, pipe.Record.Sequence);
        var first = Finish();
        var mayHavePieces = first?.Length > 0 && (shape.Frame is not null || pipe.Stream is not null);
        BeganAt = mayHavePieces ? before.Cursor.FindBeginning(shape) : first?.CompletedAt ?? 0;
        if (pipe.Stream is { } stream && joinsPackets && Failure is null)
        {
            IsKnownWhole = true;
            return ReadUntilQuiet(first!, stream, options);
        }

        var mayGoOn = joinsPackets && Failure is null && pipe.AwaitsTerminator;
        var length = mayGoOn ? pipe.Rules.LengthOfMessage(pipe, first!.Data, call) : null;
        IsKnownWhole = length is not null;
        return length > first?.Length ? ReadRest(first!, length.Value, options) : first;
    }

    /// <summary>Leaves the latest reply to the next command that reads.</summary>
    public void SetAside()
    {
        pipe.Record.Sequence = before.Sequence;
        pipe.SetAside(before.Buffer, before.Cursor);
    }

    /// <summary>Ends the posted read, and gives what it had got.</summary>
    public Transfer? TakeWhatCame()
    {
        posted?.StopAndDrain();
        return posted is not null && posted.TryPeek(out var next) ? posted.Take(next) : null;
    }

    public void Dispose() => posted?.Dispose();

    private Transfer? Finish()
    {
        var transfer = posted!.Next();
        Failure = posted.Failure;
        posted.Dispose();
        posted = null;
        return transfer;
    }

    // The pause is a timeout, so that a trace has it, and its replay ends the reply at the same place.
    private Transfer ReadUntilQuiet(Transfer first, ByteStream stream, ReadOptions options)
    {
        var timeout = options.TimeoutMilliseconds ?? pipe.Policy.TimeoutMilliseconds;
        var endAt = timeout == 0 ? long.MaxValue : Clock.After(timeout * (double)Framing.TimeoutsPerLine);
        var patient = options with { TimeoutMilliseconds = stream.QuietMilliseconds };
        List<byte> bytes = [.. first.Data];
        var last = first;
        while (Failure is null)
        {
            if (Clock.Now > endAt || bytes.Count > Framing.DefaultLineLength)
            {
                call.Warn($"{pipe.Name} does not pause, so this reply is cut off after {bytes.Count} bytes. Give -Until or -Length.");
                break;
            }

            Post(patient);
            pipe.Stack.Poll();
            var piece = Finish()!;
            if (piece.UsbdStatus == UsbdStatus.Timeout)
            {
                Failure = null;
                break;
            }

            bytes.AddRange(piece.Data);
            last = piece;
        }

        pipe.Record.Sequence = first.Sequence + 1;
        return new(first.Device, first.Endpoint, [.. bytes], last.UsbdStatus, first.Sequence, last.CompletedAt);
    }

    private Transfer ReadRest(Transfer first, int length, ReadOptions options)
    {
        posted = PipeReader.Post(pipe, turn, pipe.ShapeFor(pipe.RoundUp(length - first.Data.Length), null, call), options, call);
        pipe.Stack.Poll();
        var rest = Finish();
        var status = rest?.UsbdStatus ?? UsbdStatus.Timeout;
        var completedAt = rest?.CompletedAt ?? BeganAt;
        return new(first.Device, first.Endpoint, [.. first.Data, .. rest?.Data ?? []], status, first.Sequence, completedAt);
    }
}
