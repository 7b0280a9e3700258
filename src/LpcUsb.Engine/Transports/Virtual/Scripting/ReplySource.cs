using LpcUsb.Messages;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>
/// Makes a reply on a thread of its own choosing, and calls <paramref name="done"/> once, with the messages or a failure.
/// It is called with no lock held, and must not block.
/// <paramref name="request"/> is null for an unsolicited report; <paramref name="number"/> counts the response's uses from 0.
/// </summary>
internal delegate void ReplyScript(Prompt? request, long number, Action<IReadOnlyList<byte[]>, UsbException?> done);

/// <summary>What a reply answers: a transfer, and under a protocol the message that this has completed.</summary>
internal sealed record Prompt(VirtualTransfer Transfer, Message? Message);

/// <summary>Where one reply comes from: fixed bytes, a script, or a message that is built for its request.</summary>
internal sealed record ReplySource(byte[]? Bytes, ReplyScript? Script = null)
{
    /// <inheritdoc cref="Reply.EndsTransfer"/>
    public bool EndsTransfer { get; init; } = true;

    /// <summary>It runs under the device's lock, so it is no user's code.</summary>
    public Func<Message?, byte[]>? Build { get; init; }

    /// <summary>The replies of the protocol, if there is one: on a HID interface they are put in reports.</summary>
    public MessageFormat? Format { get; init; }

    /// <summary>A scripted reply takes its place in the queue at once, and is filled in later.</summary>
    public Reply Make(VirtualDevice device, byte endpoint, Prompt? request, long number, long due)
    {
        var reply = new Reply { Due = due, IsInTheMaking = Script is not null, EndsTransfer = EndsTransfer };
        if (Script is not { } script)
        {
            Fill(reply, () => Carry(device, endpoint, [Bytes ?? Build!(request?.Message)]));
            return reply;
        }

        device.ScriptsRunning++;
        VirtualBus.Post(() => script(request, number, (messages, failure) => device.Change(() =>
        {
            Fill(reply, () => failure is null ? Carry(device, endpoint, messages) : throw failure);
            reply.IsInTheMaking = false;
            device.ScriptsRunning--;
        })));
        return reply;
    }

    // A reply that cannot be made fails the read that waits for it.
    private static void Fill(Reply reply, Func<IReadOnlyList<byte[]>> make)
    {
        try
        {
            reply.Messages = make();
        }
        catch (UsbException failure)
        {
            reply.Status = UsbdStatus.RequestFailed;
            reply.Failure = failure;
        }
    }

    private IReadOnlyList<byte[]> Carry(VirtualDevice device, byte endpoint, IReadOnlyList<byte[]> messages) =>
        Format is not null && MessageListener.CarrierOf(device, Format, endpoint) is { } carrier
            ? [.. messages.SelectMany(message => carrier.Wrap(message, Format))]
            : messages;
}
