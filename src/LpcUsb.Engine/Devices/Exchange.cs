using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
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

    private readonly ReadOptions options = new() { Length = length, TimeoutMilliseconds = timeoutMilliseconds, Framing = framing };
    private OutPipe? requests;
    private InPipe? replies;
    private bool writesFirst;

    // Of the latest exchange.
    private long startedAt;
    private bool mayBeLeftOver, followsUnreadWrite;

    /// <summary>
    /// Posts the read only once the request has gone out. Null does so for disks and for PTP and MTP, whose devices may stall
    /// an early read or never answer it.
    /// </summary>
    public bool? WritesFirst { get; init; }

    /// <summary>After a failure: what had arrived of the reply, if anything.</summary>
    public Transfer? PartialReply { get; private set; }

    /// <summary>After <see cref="Run"/>: where the reply came from.</summary>
    public InPipe Replies => replies!;

    // What follows a delimiter is the next line, and an empty read is an empty line.
    private bool ReadsLines => framing is { HasDelimiter: true };

    /// <summary>The pipes, opened on demand and again after a close.</summary>
    [MethodImpl(HotPath.Optimize)]
    public (OutPipe Requests, InPipe Replies) Open(CancellationToken cancellation)
    {
        if (requests is not { IsSuspended: false } || replies is not { IsSuspended: false })
        {
            (requests, replies) = part.OpenPair(outEndpoint, inEndpoint, cancellation);
            writesFirst = WritesFirst ?? replies.Interface.Class is UsbClass.MassStorage or UsbClass.StillImage;
        }

        return (requests, replies);
    }

    /// <exception cref="UsbException">It says whether the request went out.</exception>
    [MethodImpl(HotPath.Optimize)]
    public Transfer Run(byte[] request, bool terminate, CancellationToken cancellation)
    {
        (PartialReply, startedAt) = (null, Clock.Now);
        using var reader = Begin(request, cancellation);
        var followsFullReply = reader.Pipe.AwaitsTerminator && !ReadsLines;
        followsUnreadWrite = !writesFirst && requests!.LastSentAt > reader.Pipe.LastReadAt;
        var sent = Send(request, terminate, reader, cancellation);
        if (writesFirst)
        {
            reader.ReadOneMore();
        }

        var reply = reader.Next(cancellation);
        if (followsFullReply && request.Length > 0 && reply is { Length: 0, UsbdStatus: UsbdStatus.Success })
        {
            // Many devices end a reply of whole packets with an empty one. That is no reply to this request, unless nothing follows.
            reader.ReadOneMore();
            var following = reader.Next(cancellation);
            if (following is { Length: 0, UsbdStatus: UsbdStatus.Timeout })
            {
                return reply;
            }

            reply = following;
        }

        if (reader.Failure is { } failure)
        {
            PartialReply = reply is { Length: > 0 } ? reply : null;
            var hint = failure.Error == UsbError.Stall && !writesFirst
                ? " If the device refuses a read before its request, add -WriteFirst."
                : "";
            throw failure.Adding($"The request went out, on endpoint 0x{sent.Endpoint:X2}.{hint}");
        }

        // A long request may be answered while it is still going out.
        var wasWaiting = reply!.CompletedAt < startedAt;
        mayBeLeftOver = followsFullReply && !wasWaiting && request.Length <= requests!.PacketSize && reply.CompletedAt < sent.CompletedAt;
        if (wasWaiting && (reply.Length > 0 || ReadsLines))
        {
            Notices.Warn($"The reply from endpoint 0x{reply.Endpoint:X2} of {part.Device.Label} had arrived before its request went out, "
                + "so it is left over from earlier. Read such data away with Read-LpcPipe, or drop it with Reset-LpcPipe.");
        }

        return reply;
    }

    /// <summary>After <see cref="Run"/>: warns if the device had more to say, which the next request would get as its reply.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void CheckForSurplus(byte[] request, Transfer reply, CancellationToken cancellation)
    {
        if (!ReadsLines && (replies!.AwaitsTerminator || mayBeLeftOver || followsUnreadWrite)
            && replies.Surplus.Follows(request, reply, startedAt, mayBeLeftOver, cancellation))
        {
            var (pipe, read) = (replies.Name, $"Read-LpcPipe -Endpoint 0x{reply.Endpoint:X2}");
            Notices.Warn(replies.AwaitsTerminator
                ? $"{pipe} sent more than the {reply.Length} bytes that were asked for, and the next request would get the rest "
                    + $"as its reply. Take the rest with {read}, and give a larger -Length to read a reply whole."
                : mayBeLeftOver
                ? $"{pipe} is a reply behind: this one was the rest of an earlier reply that was longer than what was asked for. "
                    + $"Catch up with {read}, and give a larger -Length to read replies whole."
                : $"{pipe} has more to send, so this may be the reply to an earlier write that nobody read. Catch up with {read}.");
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private PipeReader Begin(byte[] request, CancellationToken cancellation)
    {
        try
        {
            PipePolicy.CheckTransferLength(request.Length);
            var pipe = Open(cancellation).Replies;
            return new PipeReader(pipe, writesFirst ? options with { Count = 0 } : options, cancellation) { KeepsTurn = true };
        }
        catch (UsbException failure)
        {
            throw failure.Adding(NotSent);
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private Transfer Send(byte[] request, bool terminate, PipeReader reader, CancellationToken cancellation)
    {
        using var writer = new PipeWriter(requests!, timeoutMilliseconds);
        try
        {
            writer.Write(request, terminate, cancellation);
            return writer.Flush(cancellation);
        }
        catch (UsbException failure)
        {
            reader.Stop();
            PartialReply = reader.Next(cancellation) is { Length: > 0 } partial ? partial : null;
            throw failure.Adding(DescribeRequest(failure, writer));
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
}
