using System.Runtime.CompilerServices;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Messages;
using Table = System.Collections.Generic.IReadOnlyList<System.Collections.Generic.KeyValuePair<string, object?>>;

namespace LpcUsb.Classes.Messages;

/// <summary>
/// One call's requests to a device: it numbers them, and hands their replies on in the same order. It has the IN pipe's turn for as
/// long as any is in flight. After it has thrown for a pipe, it can only be disposed.
/// </summary>
internal sealed class Conversation : IDisposable
{
    private readonly MessageProtocol protocol;
    private readonly ConversationOptions options;
    private readonly CallContext call;
    private readonly MessageWriter writer;
    private readonly RequestWindow window;
    private readonly Ledger ledger;
    private readonly Func<ulong, bool> isInFlight;
    private readonly Action giveWay;
    private ConversationTurn? turn;

    // It happened while another command waited for the pipe, and is this call's to report.
    private UsbException? postponedFailure;

    /// <summary>Opens the pipes.</summary>
    /// <exception cref="UsbException">They cannot be found, or the options do not suit the protocol.</exception>
    public Conversation(DevicePart part, MessageProtocol protocol, ConversationOptions options, CallContext call)
    {
        options.Check(protocol);
        var (requests, replies) = part.OpenForRequests(options.OutEndpoint, options.InEndpoint, call);
        this.protocol = protocol;
        this.options = options;
        this.call = call;
        Replies = replies;
        writer = new MessageWriter(requests, replies, protocol, options.TimeoutMilliseconds, call);
        ledger = Ledger.Of(replies);
        window = new RequestWindow(protocol, options.Window, ledger, call);
        isInFlight = window.Holds;
        giveWay = GiveWay;
    }

    public InPipe Replies { get; }

    /// <summary>Whether replies must be taken before the next request is sent.</summary>
    public bool IsFull => window.IsFull;

    /// <summary>How many requests have been sent and not handed on.</summary>
    public int Count => window.Count;

    /// <summary>Makes a request, with the next number unless the values give one. Nothing is sent.</summary>
    /// <exception cref="UsbException">The values do not fit the message.</exception>
    public Request Prepare(MessageType type, Table values, object? tag)
    {
        var number = TakeNumber();
        try
        {
            var message = protocol.Requests.Build(type, values, number);
            var transfers = writer.Prepare(message);
            if (message.Sequence != number)
            {
                ledger.SetNext(message.Sequence + 1);
            }

            return new(message, transfers, protocol.NumberOf(message)) { Tag = tag };
        }
        catch (UsbException)
        {
            // Firmware may take a gap in the numbers for a lost request.
            ledger.SetNext(number);
            throw;
        }
    }

    /// <summary>For a request that the device does not answer. It needs no turn, and <see cref="Finish"/> waits for it.</summary>
    public void SendOnly(Request request) => writer.Write(request.Message, request.Transfers);

    /// <summary>The window must not be full.</summary>
    /// <exception cref="UsbException">A pipe has failed.</exception>
    [MethodImpl(HotPath.Optimize)]
    public void Send(Request request)
    {
        Resume();

        // A number that the user gave may be in flight already, and the replies could not be told apart.
        if (protocol.Sequence is not null && window.Holds(request.Number))
        {
            turn?.CollectAll();
        }

        turn ??= ConversationTurn.Begin(Replies, protocol, options, writer, window, call);
        turn.Send(request);
        turn.GiveWay = giveWay;
    }

    /// <summary>The oldest request, once it has its reply or has timed out. Null if there is none, or none yet.</summary>
    /// <exception cref="UsbException">A pipe has failed.</exception>
    [MethodImpl(HotPath.Optimize)]
    public Request? Next(bool waits)
    {
        Resume();
        turn?.CollectOldest(waits);

        // The pipe is free before the last reply is handed on, so that whoever gets it may use it.
        if (window.OldestOpen is null)
        {
            EndTurn();
        }

        turn?.GiveWay = giveWay;
        return window.TakeFinished();
    }

    /// <summary>Waits until requests that have no reply have gone out.</summary>
    public void Finish() => writer.Finish();

    public void Dispose()
    {
        writer.Dispose();
        ReleaseTurn();
        window.KeepReplies();
    }

    private ulong TakeNumber()
    {
        // While a request is under way, a replay may or may not have moved on to the next.
        if (window.OldestOpen is null && writer.IsIdle && writer.FindRecordedSequence() is { } recorded)
        {
            ledger.SetNext(recorded + 1);
            return recorded;
        }

        return ledger.Take(protocol.Sequence ?? protocol.Requests.Header.Sequence, isInFlight);
    }

    // Scripts run during this call's own waits, and must not end its turn from within.
    private void Resume()
    {
        turn?.GiveWay = null;
        if (postponedFailure is { } failure)
        {
            throw failure;
        }
    }

    // Another command of the same pipeline wants the pipe.
    private void GiveWay()
    {
        try
        {
            Resume();
            turn!.CollectAll();
            EndTurn();
        }
        catch (UsbException failure)
        {
            postponedFailure = failure;
            writer.Dispose();
            ReleaseTurn();
        }
    }

    private void EndTurn()
    {
        if (turn is null)
        {
            return;
        }

        turn.Finish();
        ReleaseTurn();
    }

    private void ReleaseTurn()
    {
        var ending = turn;
        turn = null;
        ending?.Dispose();
    }
}
