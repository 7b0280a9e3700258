using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>
/// Makes a reply on a thread of its own choosing, and calls <paramref name="done"/> once, with the messages or a failure.
/// It is called with no lock held, and must not block.
/// <paramref name="request"/> is null for an unsolicited report; <paramref name="number"/> counts the response's uses from 0.
/// </summary>
internal delegate void ReplyScript(VirtualTransfer? request, long number, Action<IReadOnlyList<byte[]>, UsbException?> done);

/// <summary>Where one reply comes from: fixed bytes, or a script.</summary>
internal sealed record ReplySource(byte[]? Bytes, ReplyScript? Script = null)
{
    /// <inheritdoc cref="Reply.EndsTransfer"/>
    public bool EndsTransfer { get; init; } = true;

    /// <summary>A scripted reply takes its place in the queue at once, and is filled in later.</summary>
    public Reply Make(VirtualDevice device, VirtualTransfer? request, long number, long due)
    {
        var reply = new Reply
        {
            Messages = Bytes is null ? [] : [Bytes],
            Due = due,
            IsInTheMaking = Script is not null,
            EndsTransfer = EndsTransfer,
        };
        if (Script is { } script)
        {
            RunScript(script, device, request, number, reply);
        }

        return reply;
    }

    private static void RunScript(ReplyScript script, VirtualDevice device, VirtualTransfer? request, long number, Reply reply)
    {
        device.ScriptsRunning++;
        VirtualBus.Post(() => script(request, number, Fill));

        void Fill(IReadOnlyList<byte[]> messages, UsbException? failure) => device.Change(() =>
        {
            reply.Messages = messages;
            reply.Status = failure is null ? UsbdStatus.Success : UsbdStatus.RequestFailed;
            reply.Failure = failure;
            reply.IsInTheMaking = false;
            device.ScriptsRunning--;
        });
    }
}
