using System.Runtime.CompilerServices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Writing;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Replies;

/// <summary>A request and its reply. It holds the IN pipe throughout, so no other thread can get this reply.</summary>
internal sealed class Exchange(
    DevicePart part, byte? outEndpoint, byte? inEndpoint, int? length, int? timeoutMilliseconds, Framing? framing = null)
{
    public const string NotSent = "The request did not go out.";

    // A device that streams is never quiet.
    private const int LongestClearingMilliseconds = 100;

    private readonly ReadOptions options = ReadOptions.ForOne(null, timeoutMilliseconds);
    private OutPipe? requests;
    private InPipe? replies;
    private ReadShape shape;
    private bool writesFirst;
    private long startedAt;

    /// <summary>Posts the read only once the request has gone out. Null leaves that to the interface's class.</summary>
    public bool? WritesFirst { get; init; }

    /// <summary>What the reply looks like. Anything else, and all that came before the request, is set aside.</summary>
    public BytePattern? Expect { get; init; }

    /// <summary>It is a data block's, which nobody watches: a doubt is an error, and it leaves nothing of its own behind.</summary>
    public bool IsForBlock { get; init; }

    /// <summary>After a failure: what had arrived of the reply, if anything.</summary>
    public Transfer? PartialReply { get; private set; }

    /// <summary>After <see cref="Run"/>: from the request until the reply, without the time spent on checks.</summary>
    public long RoundTrip { get; private set; }

    /// <summary>After <see cref="Run"/>: where the reply came from.</summary>
    public InPipe Replies => replies!;

    // What follows a delimiter is the next line, and an empty read is an empty line.
    private bool ReadsLines => framing is { HasDelimiter: true };

    private ReplyPolicy Policy => Replies.ReplyPolicy;

    private int Timeout => timeoutMilliseconds ?? Replies.Policy.TimeoutMilliseconds;

    /// <summary>The pipes, opened on demand and again after a close. With no OUT pipe, requests go to endpoint 0.</summary>
    public (OutPipe? Requests, InPipe Replies) Open(CallContext call)
    {
        if (replies is not { IsSuspended: false } || requests is { IsSuspended: true })
        {
            var pair = part.OpenForRequests(outEndpoint, inEndpoint, call);
            shape = pair.Replies.ShapeFor(length, framing, call);
            requests = pair.Requests;
            replies = pair.Replies;
            writesFirst = WritesFirst ?? replies.Rules.WritesFirst;
        }

        return (requests, replies);
    }

    /// <summary>A reply that may not be this request's own, or not all of it, comes with a warning.</summary>
    /// <exception cref="UsbException">It says whether the request went out.</exception>
    [MethodImpl(HotPath.Optimize)]
    public Transfer Run(byte[] request, bool terminate, CallContext call)
    {
        PartialReply = null;
        using var turn = TakeTurn(request, call);
        using var reader = new ReplyReader(Replies, turn, shape, joinsPackets: length is null && framing is null, call);
        var debt = Policy.FindDebt(requests);
        startedAt = Clock.Now;
        var wasChecked = Prepare(reader, ref debt, call);
        var followsFullReply = Replies.AwaitsTerminator && !ReadsLines;
        var endedAt = 0L;
        try
        {
            var sentAt = Send(request, terminate, reader, call);
            var reply = Receive(reader, mayBeTerminator: followsFullReply && request.Length > 0);
            endedAt = Clock.Now;

            // The pause that ends a stream's reply is ours, and not the device's.
            RoundTrip = (Replies.Stream is not null && reader.IsKnownWhole ? Math.Max(startedAt, reply.CompletedAt) : endedAt) - startedAt;

            // A long request may be answered while it is still going out.
            var cameFirst = reader.BeganAt < sentAt && request.Length <= requests?.PacketSize && !writesFirst;
            var isFull = Replies.AwaitsTerminator && !ReadsLines && !reader.IsKnownWhole;
            Judge(request, reply, reader, new ReplySigns(startedAt, RoundTrip, debt, wasChecked, isFull, cameFirst), call);
            return reply;
        }
        finally
        {
            var late = IsForBlock ? Debt.LateBlockReply : Debt.LateReply;
            Policy.Settle(requests, endedAt == 0 ? late : Debt.None, startedAt, endedAt == 0 ? Clock.Now : endedAt);
        }
    }

    public static string DescribeRequest(UsbException failure, PipeWriter writer)
    {
        if (writer.MayHaveSentMore)
        {
            return "The request may have reached the device, so find out before you repeat one that must not run twice.";
        }

        return failure.Target is Transfer { Length: > 0 } ? "The request went out only in part." : NotSent;
    }

    [MethodImpl(HotPath.Optimize)]
    private PipeTurn TakeTurn(byte[] request, CallContext call)
    {
        try
        {
            PipePolicy.CheckTransferLength(request.Length);
            return Open(call).Replies.Turns.Take(Timeout, call);
        }
        catch (UsbException failure)
        {
            throw failure.Adding(NotSent);
        }
    }

    /// <summary>Posts the read, and lets it find what was already waiting if that is due. True if it was.</summary>
    [MethodImpl(HotPath.Optimize)]
    private bool Prepare(ReplyReader reader, ref Debt debt, CallContext call)
    {
        if (writesFirst)
        {
            return false;
        }

        var posted = reader.Post(options);

        // On a stream, what waits would run into the reply.
        var mustClear = IsForBlock || (Expect is not null && Replies.Stream is not null);
        if (!mustClear && !Policy.IsCheckDue(debt, startedAt))
        {
            return false;
        }

        var endAt = Clock.After(LongestClearingMilliseconds);
        while (Policy.ListenBefore(posted, call) && (Expect is not null || debt == Debt.LateBlockReply) && reader.BeganAt < endAt)
        {
            var mayBeTerminator = Replies.AwaitsTerminator && !ReadsLines;
            var earlier = reader.Next(options);
            if (reader.Failure is { } failure)
            {
                throw failure.Adding(NotSent);
            }

            // Nobody waits for a block's late reply any more.
            if (debt != Debt.LateBlockReply && !(mayBeTerminator && earlier!.Length == 0))
            {
                reader.SetAside();
            }

            if (debt != Debt.LateBlockReply || !Replies.AwaitsTerminator)
            {
                debt = Debt.None;
            }

            posted = reader.Post(options);
        }

        startedAt = Clock.Now;
        return true;
    }

    [MethodImpl(HotPath.Optimize)]
    private long Send(byte[] request, bool terminate, ReplyReader reader, CallContext call)
    {
        if (requests is null)
        {
            Replies.Stack.Poll();
            Replies.Rules.SendByControl(Replies, request, timeoutMilliseconds, call);
            return startedAt;
        }

        using var writer = new PipeWriter(requests, timeoutMilliseconds, call);
        try
        {
            var sentAt = writer.Send(request, terminate);
            requests.Record.NextSequence();
            return sentAt;
        }
        catch (UsbException failure)
        {
            PartialReply = reader.TakeWhatCame() is { Length: > 0 } partial ? partial : null;
            throw failure.Adding(DescribeRequest(failure, writer));
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private Transfer Receive(ReplyReader reader, bool mayBeTerminator)
    {
        var reply = reader.Next(options);
        if (mayBeTerminator && reply is { Length: 0, UsbdStatus: UsbdStatus.Success } empty)
        {
            // Many devices end a reply of whole packets with an empty one. That is no reply to this request, unless nothing follows.
            reply = reader.Next(options);
            if (reply is { Length: 0, UsbdStatus: UsbdStatus.Timeout } && Expect is null)
            {
                return empty;
            }
        }

        var passedOver = Expect is null ? null : PassOverOthers(reader, ref reply);
        if (reader.Failure is not { } failure)
        {
            return reply!;
        }

        PartialReply = reply is { Length: > 0 } ? reply : null;
        var hint = failure.Error == UsbError.Stall && !writesFirst
            ? " If the device refuses a read before its request, add -WriteFirst."
            : "";
        throw passedOver is not null && failure.Error == UsbError.Timeout
            ? NothingExpected(passedOver)
            : failure.Adding($"{DescribeSent()}{hint}");
    }

    /// <summary>Reads on until the reply is as expected, or a read fails. Returns the last that was not.</summary>
    private Transfer? PassOverOthers(ReplyReader reader, ref Transfer? reply)
    {
        Transfer? passedOver = null;
        var endAt = Clock.After(Timeout);
        while (reader.Failure is null && (reader.BeganAt < startedAt || !Expect!.Matches(reply!.Data, Replies.Rules.FillsWithZeros)))
        {
            reader.SetAside();
            passedOver = reply;
            var left = Timeout == 0 ? 0 : Clock.MillisecondsUntil(endAt);
            if (Timeout != 0 && left == 0 && Replies.Buffer.IsEmpty)
            {
                throw NothingExpected(passedOver!);
            }

            reply = reader.Next(options with { TimeoutMilliseconds = Timeout == 0 ? 0 : Math.Max(1, left) });
        }

        return passedOver;
    }

    private UsbException NothingExpected(Transfer passedOver) => new(UsbError.Timeout,
        $"{Replies.Name} sent no reply like -Expect within {Timeout} ms. What it sent is kept for Read-LpcPipe, and the last of it is "
        + $"'{Hex.Format(passedOver.Data, 16)}'. Check the pattern, or raise -TimeoutMilliseconds. {DescribeSent()}");

    private string DescribeSent() => $"The request went out, on endpoint 0x{requests?.Address ?? 0:X2}.";

    [MethodImpl(HotPath.Optimize)]
    private void Judge(byte[] request, Transfer reply, ReplyReader reader, in ReplySigns signs, CallContext call)
    {
        var isEarlier = (reader.BeganAt < startedAt || Policy.ProvesEarlier(signs)) && (reply.Length > 0 || ReadsLines);
        var doubt = isEarlier ? ReplyDoubts.Earlier(Replies, signs.Debt) : FindDoubt(request, reply, reader, signs, call);
        if (doubt is null)
        {
            return;
        }

        Policy.Distrust();
        if (IsForBlock)
        {
            // Or the next query would find it, and take it for a script's.
            while (!Replies.Buffer.IsEmpty && reader.Next(options) is not null && reader.Failure is null)
            {
                reader.SetAside();
            }

            throw new UsbException(UsbError.IoError, ReplyDoubts.OfBlock(Replies));
        }

        call.Warn(doubt);
    }

    [MethodImpl(HotPath.Optimize)]
    private string? FindDoubt(byte[] request, Transfer reply, ReplyReader reader, in ReplySigns signs, CallContext call)
    {
        if (Replies.Rules.ExpectsMore(request, reply) is { } expectsMore)
        {
            return expectsMore && signs.IsFull ? ReplyDoubts.TooLong(Replies, reply) : null;
        }

        // After a line, the next is no surplus.
        if (ReadsLines && !signs.CameFirst && signs.Debt == Debt.None)
        {
            return null;
        }

        if (IsForBlock && signs is { IsFull: true, Debt: Debt.None })
        {
            DropRest(reader, call);
            return null;
        }

        if (!Policy.IsFollowed(signs, reader.Turn, call))
        {
            return null;
        }

        return signs is { IsFull: true, CameFirst: false } ? ReplyDoubts.TooLong(Replies, reply) : ReplyDoubts.Behind(Replies, signs.Debt);
    }

    // A block describes as much of its reply as it needs.
    private void DropRest(ReplyReader reader, CallContext call)
    {
        var endAt = Clock.After(LongestClearingMilliseconds);
        while (Replies.AwaitsTerminator && Clock.Now < endAt && Policy.HasMore(reader.Turn, RoundTrip, call))
        {
            var onePiece = Replies.ShapeFor(null, null, call);
            Replies.Buffer.TakeAndRecycle(onePiece, onePiece.Length);
            Replies.AwaitsTerminator = !Replies.Buffer.Head.IsTerminated;
        }
    }
}
