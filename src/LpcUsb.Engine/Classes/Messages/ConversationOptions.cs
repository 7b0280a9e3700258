using LpcUsb.Messages;

namespace LpcUsb.Classes.Messages;

internal sealed record ConversationOptions
{
    public const int LargestWindow = 1024, MostRetries = 100;

    public byte? OutEndpoint { get; init; }

    public byte? InEndpoint { get; init; }

    /// <summary>How long a reply may take to begin. Null takes the pipe's policy.</summary>
    public int? TimeoutMilliseconds { get; init; }

    /// <summary>How often a request is sent again when its reply does not come.</summary>
    public int Retries { get; init; }

    /// <summary>How many requests may be in flight.</summary>
    public int Window { get; init; } = 1;

    /// <summary>Reads only once a request has gone out. Null leaves that to the interface's class.</summary>
    public bool? WritesFirst { get; init; }

    /// <exception cref="UsbException">InvalidData: they do not suit the protocol.</exception>
    public void Check(MessageProtocol protocol)
    {
        if (protocol.Sequence is null && Window > 1 && Retries > 0)
        {
            throw new UsbException(UsbError.InvalidData, "With no -Sequence in the protocol, nothing says which request of a window "
                + "went unanswered. Leave out -Retry or -Window, or name the sequence member.");
        }

        if (protocol.Sequence is { } member && (ulong)Window > Ledger.CountOf(member))
        {
            throw new UsbException(UsbError.InvalidData,
                $"{member.Name} tells only {Ledger.CountOf(member)} requests apart. Give a -Window of at most that.");
        }
    }
}
