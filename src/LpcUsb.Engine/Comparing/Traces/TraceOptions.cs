using LpcUsb.Messages;

namespace LpcUsb.Comparing;

/// <summary>What is compared of two captures.</summary>
internal sealed record TraceOptions
{
    /// <summary>Null compares bytes.</summary>
    public MessageProtocol? Protocol { get; init; }

    /// <summary>Of an endpoint's address.</summary>
    public Func<byte, bool> IsChosen { get; init; } = static _ => true;

    /// <summary>Hears often how far the work is, from 0 to 1; null if that is unknown.</summary>
    public Action<double?> Progress { get; init; } = static _ => { };
}
