using System.Runtime.CompilerServices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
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

    /// <summary>When the first read of the latest reply completed.</summary>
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
        BeganAt = first?.CompletedAt ?? 0;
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
