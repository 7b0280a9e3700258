namespace LpcUsb.CSource;

/// <summary>What a compiler's command line would say.</summary>
internal sealed record SourceOptions
{
    /// <summary>The file that the text came from, beside which headers are sought; null for pasted text.</summary>
    public string? Path { get; init; }

    public IReadOnlyList<string> IncludePath { get; init; } = [];

    /// <summary>Each is NAME, NAME=VALUE or NAME(x)=VALUE, as after -D; or !NAME for a name that is surely not defined.</summary>
    public IReadOnlyList<string> Defines { get; init; } = [];

    public bool IsBigEndian { get; init; }

    /// <summary>An enumeration is as small as its values allow, as in arm-none-eabi-gcc, and not as large as an int.</summary>
    public bool HasShortEnums { get; init; } = true;

    /// <summary>A wchar_t has 16 bits, as it must have in firmware that writes string descriptors as L"text".</summary>
    public bool HasShortWideCharacters { get; init; }

    /// <summary>Ends the reading with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken Cancellation { get; init; }
}
