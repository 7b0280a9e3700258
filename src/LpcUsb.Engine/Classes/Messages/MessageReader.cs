using System.Runtime.CompilerServices;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Messages;
using LpcUsb.Urbs;

namespace LpcUsb.Classes.Messages;

/// <summary>One turn at an IN pipe, in which its packets become messages. Those that nobody takes are kept in the inbox.</summary>
internal sealed class MessageReader : IDisposable
{
    private static readonly ReadOptions OnePacket = new() { TimeoutMilliseconds = 0 };

    private readonly CallContext call;
    private readonly int silenceMilliseconds;
    private readonly ReadShape shape;
    private PipeReader? reader;

    private long lastPacketAt;
    private bool hasNotedSilence;

    private MessageReader(InPipe pipe, PipeTurn turn, Inbox inbox, int timeoutMilliseconds, CallContext call)
    {
        Pipe = pipe;
        Turn = turn;
        Inbox = inbox;
        this.call = call;
        shape = pipe.ShapeFor(null, null, call);
        var usual = pipe.Policy.TimeoutMilliseconds is > 0 and var policy ? policy : PipePolicy.DefaultTimeoutMilliseconds;
        silenceMilliseconds = timeoutMilliseconds == 0 ? usual : Math.Min(usual, timeoutMilliseconds);
    }

    public InPipe Pipe { get; }

    public PipeTurn Turn { get; }

    public Inbox Inbox { get; }

    /// <summary>Whether no message has been read from the pipe since it was opened or reset.</summary>
    public bool IsFirst { get; private init; }

    /// <summary>Why the pipe gives nothing more. The messages that came before are given first.</summary>
    public UsbException? Failure { get; private set; }

    /// <summary>When reading last began after a pause, such as a slow command further down the pipeline makes.</summary>
    public long ListeningSince { get; private set; }

    public bool HasNews => Framer.Messages.Count > 0 || reader is { IsFinished: false, HasNews: true };

    /// <summary>If a message has begun and not ended: when it began, and when the last of it came.</summary>
    public (long Since, long Latest)? Gathering => Framer.GatheringSince is { } since ? (since, lastPacketAt) : null;

    private Framer Framer => Inbox.Splitter.Framer;

    /// <summary>Waits for the pipe's turn.</summary>
    /// <exception cref="UsbException">Busy; or the protocol does not suit the pipe.</exception>
    public static MessageReader Begin(InPipe pipe, MessageProtocol protocol, int timeoutMilliseconds, CallContext call)
    {
        pipe.RefuseIsochronous("it may lose bytes, and carries no messages. Decode its packets with ConvertFrom-LpcPacket");
        var turn = pipe.Turns.Take(timeoutMilliseconds, call);
        try
        {
            var known = pipe.KeptByClass as Inbox;
            var inbox = known ?? NewInbox(pipe, protocol, call);
            pipe.KeptByClass = inbox;
            inbox.Splitter.Use(protocol.Replies);
            return new(pipe, turn, inbox, timeoutMilliseconds, call) { IsFirst = known is null };
        }
        catch
        {
            turn.Dispose();
            throw;
        }
    }

    /// <summary>Has so many packets read, unless earlier ones still are. A poll of the stack or a write must follow.</summary>
    public PipeReader Post(long packets)
    {
        if (reader is null or { IsFinished: true })
        {
            // While no read was on the bus, the device could not answer.
            var now = Clock.Now;
            if (reader is null || Clock.ToMilliseconds(now - lastPacketAt) > silenceMilliseconds / 2)
            {
                ListeningSince = now;
            }

            reader = PipeReader.Post(Pipe, Turn, shape, packets == 1 ? OnePacket : OnePacket with { Count = packets }, call);
        }

        return reader;
    }

    /// <summary>Never blocks. It takes a limited number of packets, so that a flood that holds no message ends it too.</summary>
    [MethodImpl(HotPath.Optimize)]
    public Message? TryTake()
    {
        const int mostPackets = 1024;
        for (var count = 0; Framer.Messages.Count == 0 && count < mostPackets && reader?.TryPeek(out var next) is true; count++)
        {
            Add(reader.Take(next));
        }

        ReportFaults();
        return Framer.Messages.Count > 0 ? Framer.Messages.Dequeue() : null;
    }

    /// <summary>For a caller that has found no message. Returns the milliseconds until it is due again.</summary>
    public int Maintain()
    {
        var due = reader is { IsFinished: false } ? reader.Maintain() : int.MaxValue;
        Failure ??= reader?.Failure;
        if (hasNotedSilence || Framer.GatheringSince is null || HasNews)
        {
            return due;
        }

        var left = Clock.MillisecondsUntil(Math.Max(lastPacketAt, ListeningSince) + Clock.FromMilliseconds(silenceMilliseconds));
        if (left == 0)
        {
            NoteSilence();
        }

        return Math.Min(due, Math.Max(1, left));
    }

    /// <summary>Gives up on a message whose length cannot be right. True if that brings a later one to light.</summary>
    public bool NoteSilence()
    {
        hasNotedSilence = true;
        Framer.NoteSilence();
        ReportFaults();
        return Framer.Messages.Count > 0;
    }

    /// <summary>Ends the reading, after which what had arrived can still be taken.</summary>
    public void Stop() => reader?.StopAndDrain();

    /// <summary>For Receive-LpcMessage.</summary>
    public void Keep(Message message)
    {
        if (Inbox.Keep(message))
        {
            call.Warn($"{Pipe.Name} has filled its buffer with messages that nobody has received, so the oldest are dropped. "
                + "Take them with Receive-LpcMessage, or raise Set-LpcPipe -BufferSize.");
        }
    }

    /// <summary>After the last message that is wanted.</summary>
    public void Finish()
    {
        reader?.Dispose();
        Pipe.ReplyPolicy.CollectTerminator(Turn, call);
    }

    /// <summary>Ends all but the turn.</summary>
    public void Close()
    {
        reader?.Dispose();
        while (Framer.Messages.Count > 0)
        {
            Keep(Framer.Messages.Dequeue());
        }
    }

    public void Dispose()
    {
        using (Turn)
        {
            Close();
        }
    }

    private static Inbox NewInbox(InPipe pipe, MessageProtocol protocol, CallContext call) =>
        new(pipe, new MessageSplitter(protocol.Replies, EndpointTraits.Of(pipe, call)) { OnOtherReport = pipe.SetAside });

    private void Add(Transfer packet)
    {
        lastPacketAt = packet.CompletedAt;
        hasNotedSilence = false;
        if (packet.UsbdStatus == UsbdStatus.Success || (packet.Length > 0 && packet.UsbdStatus != UsbdStatus.DataOverrun))
        {
            Inbox.Splitter.Add(packet.Data, packet.CompletedAt);
        }

        if (reader!.Failure is { } failure)
        {
            // The bytes on either side of a gap make no message together.
            Failure = failure;
            Inbox.Splitter.Finish();
        }
    }

    private void ReportFaults()
    {
        while (Framer.Faults.Count > 0)
        {
            call.WarnEachTime($"{Pipe.Name} sent {Framer.Faults.Dequeue()}");
        }
    }
}
