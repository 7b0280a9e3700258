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
    // As for a line of text: in timeouts, how long a message may keep coming.
    private const int LongestMessage = 10;

    private static readonly ReadOptions OnePacket = new() { TimeoutMilliseconds = 0 };

    private readonly CallContext call;
    private readonly int silenceMilliseconds;
    private readonly ReadShape shape;
    private PipeReader? reader;

    private long lastPacketAt;
    private long notedDelayAt;
    private bool hasNotedSilence;

    private MessageReader(InPipe pipe, PipeTurn turn, Inbox inbox, MessageProtocol protocol, int timeoutMilliseconds, CallContext call)
    {
        Pipe = pipe;
        Turn = turn;
        Inbox = inbox;
        Protocol = protocol;
        this.call = call;
        shape = pipe.ShapeFor(null, null, call);
        var usual = pipe.Policy.TimeoutMilliseconds is > 0 and var policy ? policy : PipePolicy.DefaultTimeoutMilliseconds;
        silenceMilliseconds = timeoutMilliseconds == 0 ? usual : Math.Min(usual, timeoutMilliseconds);
    }

    public InPipe Pipe { get; }

    public PipeTurn Turn { get; }

    public Inbox Inbox { get; }

    public MessageProtocol Protocol { get; }

    public Ledger Ledger => field ??= Ledger.Of(Pipe);

    /// <summary>Whether no message has been read from the pipe since it was opened or reset.</summary>
    public bool IsFirst { get; private init; }

    /// <summary>Why the pipe gives nothing more. The messages that came before are given first.</summary>
    public UsbException? Failure { get; private set; }

    /// <summary>When reading last began after a pause, such as a slow command further down the pipeline makes.</summary>
    public long ListeningSince { get; private set; }

    public bool HasNews => Framer.Messages.Count > 0 || reader is { IsFinished: false, HasNews: true };

    private Framer Framer => Inbox.Splitter.Framer;

    /// <summary>Waits for the pipe's turn, for up to <paramref name="waitMilliseconds"/>.</summary>
    /// <exception cref="UsbException">Busy; or the protocol does not suit the pipe.</exception>
    public static MessageReader Begin(
        InPipe pipe, MessageProtocol protocol, int timeoutMilliseconds, int waitMilliseconds, CallContext call)
    {
        pipe.RefuseIsochronous("it may lose bytes, and carries no messages. Decode its packets with ConvertFrom-LpcPacket");
        var turn = pipe.Turns.Take(waitMilliseconds, call);
        try
        {
            var known = pipe.KeptByClass as Inbox;
            var inbox = known ?? NewInbox(pipe, protocol, call);
            pipe.KeptByClass = inbox;
            inbox.Splitter.Use(protocol.Replies);
            return new(pipe, turn, inbox, protocol, timeoutMilliseconds, call) { IsFirst = known is null };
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
        if (hasNotedSilence || Framer.GatheringSince is not { } began || HasNews)
        {
            return due;
        }

        var untilSilence = UntilSilenceAfter(Math.Max(lastPacketAt, ListeningSince));
        var untilDelay = UntilSilenceAfter(Math.Max(began, notedDelayAt));
        if (untilSilence == 0)
        {
            NoteSilence();
        }
        else if (untilDelay == 0)
        {
            NoteDelay();
        }

        return Math.Min(due, Math.Max(1, Math.Min(untilSilence, untilDelay)));
    }

    /// <summary>When a wait for a message ends. One that began in time may take longer, while it keeps coming.</summary>
    public long DueAt(long since, int timeoutMilliseconds)
    {
        if (timeoutMilliseconds == 0)
        {
            return long.MaxValue;
        }

        var timeoutTicks = Clock.FromMilliseconds(timeoutMilliseconds);
        var dueAt = since + timeoutTicks;
        if (Framer.GatheringSince is not { } began || began >= dueAt)
        {
            return dueAt;
        }

        var silentAt = Math.Max(dueAt, lastPacketAt + timeoutTicks);
        return Math.Min(silentAt, since + (LongestMessage * timeoutTicks));
    }

    /// <summary>Before a wait fails: gives up on a message whose length cannot be right. True if that brings one to light.</summary>
    public bool NoteTimeout()
    {
        if (Framer.GatheringSince is null)
        {
            return Framer.Messages.Count > 0;
        }

        // A transfer that is still coming must not be taken as whole.
        if (UntilSilenceAfter(lastPacketAt) == 0)
        {
            NoteSilence();
        }
        else
        {
            NoteDelay();
        }

        return Framer.Messages.Count > 0;
    }

    /// <summary>For the text of a timeout: a sentence after a space, or nothing.</summary>
    public string DescribePending() => Inbox.Splitter.Pending == 0
        ? ""
        : $" {Inbox.Splitter.Pending} bytes have come that are no whole message; if that recurs, check -Framing and -LengthCounts.";

    /// <summary>For a message that goes to no request: if it is a late reply, that is no longer owed.</summary>
    public void Settle(Message message)
    {
        if (!message.Type.IsEvent)
        {
            Ledger.TryRemoveLateReply(Protocol.NumberOf(message));
        }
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
            var message = Framer.Messages.Dequeue();
            Settle(message);
            Keep(message);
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

    private int UntilSilenceAfter(long moment) => Clock.MillisecondsUntil(moment + Clock.FromMilliseconds(silenceMilliseconds));

    private void NoteSilence()
    {
        hasNotedSilence = true;
        Framer.NoteSilence();
        ReportFaults();
    }

    private void NoteDelay()
    {
        notedDelayAt = Clock.Now;
        Framer.NoteDelay();
        ReportFaults();
    }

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
