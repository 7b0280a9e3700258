using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Writing;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>A request and its reply. It holds the IN pipe throughout, so no other thread can get this reply.</summary>
internal sealed class Exchange(
    DevicePart part, byte? outEndpoint, byte? inEndpoint, int? length, int? timeoutMilliseconds, Framing? framing = null)
{
    private const string NotSent = "The request did not go out.";

    private readonly ReadOptions options = new() { TimeoutMilliseconds = timeoutMilliseconds };
    private OutPipe? requests;
    private InPipe? replies;
    private ReadShape shape;
    private bool writesFirst;

    // Of the latest exchange.
    private long startedAt;
    private bool mayBeLeftOver;
    private bool followsUnreadWrite;

    /// <summary>Posts the read only once the request has gone out. Null leaves that to the interface's class.</summary>
    public bool? WritesFirst { get; init; }

    /// <summary>After a failure: what had arrived of the reply, if anything.</summary>
    public Transfer? PartialReply { get; private set; }

    /// <summary>After <see cref="Run"/>: where the reply came from.</summary>
    public InPipe Replies => replies!;

    // What follows a delimiter is the next line, and an empty read is an empty line.
    private bool ReadsLines => framing is { HasDelimiter: true };

    /// <summary>The pipes, opened on demand and again after a close.</summary>
    public (OutPipe Requests, InPipe Replies) Open(CallContext call)
    {
        if (requests is not { IsSuspended: false } || replies is not { IsSuspended: false })
        {
            var pair = part.OpenPair(outEndpoint, inEndpoint, call);
            shape = pair.Replies.ShapeFor(length, framing, call);
            requests = pair.Requests;
            replies = pair.Replies;
            writesFirst = WritesFirst ?? replies.Rules.WritesFirst;
        }

        return (requests, replies);
    }

    /// <exception cref="UsbException">It says whether the request went out.</exception>
    public Transfer Run(byte[] request, bool terminate, CallContext call)
    {
        PartialReply = null;
        startedAt = Clock.Now;
        using var turn = TakeTurn(request, call);
        var followsFullReply = Replies.AwaitsTerminator && !ReadsLines;
        followsUnreadWrite = !writesFirst && requests!.LastSentAt > Replies.LastReadAt;

        using var early = writesFirst ? null : PipeReader.Post(Replies, turn, shape, options, call);
        var sentAt = Send(request, terminate, early, call);
        var (reply, failure) = early is null ? Read(turn, call) : (early.Next(), early.Failure);
        if (followsFullReply && request.Length > 0 && reply is { Length: 0, UsbdStatus: UsbdStatus.Success } empty)
        {
            // Many devices end a reply of whole packets with an empty one. That is no reply to this request, unless nothing follows.
            (reply, failure) = Read(turn, call);
            if (reply is { Length: 0, UsbdStatus: UsbdStatus.Timeout })
            {
                return empty;
            }
        }

        if (failure is not null)
        {
            PartialReply = reply is { Length: > 0 } ? reply : null;
            var hint = failure.Error == UsbError.Stall && !writesFirst
                ? " If the device refuses a read before its request, add -WriteFirst."
                : "";
            throw failure.Adding($"The request went out, on endpoint 0x{requests!.Address:X2}.{hint}");
        }

        // A long request may be answered while it is still going out.
        var wasWaiting = reply!.CompletedAt < startedAt;
        mayBeLeftOver = followsFullReply && !wasWaiting && request.Length <= requests!.PacketSize && reply.CompletedAt < sentAt;
        if (wasWaiting && (reply.Length > 0 || ReadsLines))
        {
            call.Warn($"The reply from endpoint 0x{reply.Endpoint:X2} of {part.Device.Label} had arrived before its request went out, "
                + "so it is left over from earlier. Read such data away with Read-LpcPipe, or drop it with Reset-LpcPipe.");
        }

        return reply;
    }

    /// <summary>After <see cref="Run"/>: warns if the device had more to say, which the next request would get as its reply.</summary>
    public void CheckForSurplus(byte[] request, Transfer reply, CallContext call)
    {
        if (!ReadsLines && (Replies.AwaitsTerminator || mayBeLeftOver || followsUnreadWrite)
            && Replies.Surplus.Follows(request, reply, startedAt, mayBeLeftOver, call))
        {
            call.Warn(ExplainSurplus(reply));
        }
    }

    private static string DescribeRequest(UsbException failure, PipeWriter writer)
    {
        if (writer.MayHaveSentMore)
        {
            return "The request may have reached the device, so find out before you repeat one that must not run twice.";
        }

        return failure.Target is Transfer { Length: > 0 } ? "The request went out only in part." : NotSent;
    }

    private string ExplainSurplus(Transfer reply)
    {
        var read = $"Read-LpcPipe -Endpoint 0x{reply.Endpoint:X2}";
        if (Replies.AwaitsTerminator)
        {
            return $"{Replies.Name} sent more than the {reply.Length} bytes that were asked for, and the next request would get the rest "
                + $"as its reply. Take the rest with {read}, and give a larger -Length to read a reply whole.";
        }

        if (mayBeLeftOver)
        {
            return $"{Replies.Name} is a reply behind: this one was the rest of an earlier reply that was longer than what was asked for. "
                + $"Catch up with {read}, and give a larger -Length to read replies whole.";
        }

        return $"{Replies.Name} has more to send, so this may be the reply to an earlier write that nobody read. Catch up with {read}.";
    }

    private PipeTurn TakeTurn(byte[] request, CallContext call)
    {
        try
        {
            PipePolicy.CheckTransferLength(request.Length);
            var pipe = Open(call).Replies;
            return pipe.Turns.Take(timeoutMilliseconds ?? pipe.Policy.TimeoutMilliseconds, call);
        }
        catch (UsbException failure)
        {
            throw failure.Adding(NotSent);
        }
    }

    private long Send(byte[] request, bool terminate, PipeReader? early, CallContext call)
    {
        using var writer = new PipeWriter(requests!, timeoutMilliseconds, call);
        try
        {
            var sentAt = writer.Send(request, terminate);
            requests!.Record.NextSequence();
            return sentAt;
        }
        catch (UsbException failure)
        {
            early?.StopAndDrain();
            if (early is not null && early.TryPeek(out var next) && early.Take(next) is { Length: > 0 } partial)
            {
                PartialReply = partial;
            }

            throw failure.Adding(DescribeRequest(failure, writer));
        }
    }

    private (Transfer? Reply, UsbException? Failure) Read(PipeTurn turn, CallContext call)
    {
        using var reader = PipeReader.Post(Replies, turn, shape, options, call);
        Replies.Stack.Poll();
        return (reader.Next(), reader.Failure);
    }
}
