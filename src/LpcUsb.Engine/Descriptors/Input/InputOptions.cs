namespace LpcUsb.Descriptors;

/// <summary>What a reader is told beside the content.</summary>
internal sealed record InputOptions
{
    public static InputOptions None { get; } = new();

    /// <summary>The file that the content came from; null for a paste.</summary>
    public string? Path { get; init; }
}
