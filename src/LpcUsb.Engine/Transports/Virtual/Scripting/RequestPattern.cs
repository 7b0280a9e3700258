using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>Which transfers a response is for. What is null matches anything.</summary>
internal sealed record RequestPattern
{
    public BytePattern Data { get; init; } = BytePattern.Anything;

    /// <summary>bRequest. With it the pattern is for control requests, and without it for data.</summary>
    public byte? Request { get; init; }

    /// <summary>Null stands for class and vendor requests: the standard ones have to be named.</summary>
    public RequestType? Type { get; init; }

    public RequestRecipient? Recipient { get; init; }

    public ushort? Value { get; init; }

    public ushort? Index { get; init; }

    public int Specificity => Data.Specificity + (4 * new object?[] { Type, Recipient, Value, Index }.Count(given => given is not null));

    public bool Matches(VirtualTransfer transfer) =>
        (transfer.Setup is { } setup ? Matches(setup) : Request is null) && Data.Matches(transfer.Data);

    private bool Matches(SetupPacket setup) =>
        Request == setup.Request
        && (Type is null ? setup.Type != RequestType.Standard : Type == setup.Type)
        && (Recipient is null || Recipient == setup.Recipient)
        && (Value is null || Value == setup.Value)
        && (Index is null || Index == setup.Index);
}
