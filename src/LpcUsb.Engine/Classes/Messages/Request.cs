using LpcUsb.Messages;

namespace LpcUsb.Classes.Messages;

/// <summary>A request from when it is sent until its reply, or its failure, has been handed on.</summary>
internal sealed class Request(Message message, IReadOnlyList<byte[]> transfers, ulong number)
{
    public Message Message => message;

    /// <summary>What goes out, for sending it again.</summary>
    public IReadOnlyList<byte[]> Transfers => transfers;

    /// <summary>What its reply carries; 0 if replies have no sequence member.</summary>
    public ulong Number => number;

    /// <summary>The sender's own.</summary>
    public object? Tag { get; init; }

    /// <summary>A reading of the clock, taken before it first went out.</summary>
    public long FirstSentAt { get; private set; }

    public long LastSentAt { get; private set; }

    public int Sends { get; private set; }

    /// <summary>How many replies to earlier requests with its number may yet come before its own.</summary>
    public int EarlierReplies { get; set; }

    /// <summary>While earlier replies may yet come, the latest message that could be it.</summary>
    public Message? Reply { get; set; }

    public UsbException? Failure { get; set; }

    public bool IsOpen => Failure is null && (Reply is null || EarlierReplies > 0);

    public void NoteSend(long now)
    {
        if (Sends == 0)
        {
            FirstSentAt = now;
        }

        LastSentAt = now;
        Sends++;
    }
}
