using LpcUsb.Fields;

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

    /// <summary>Null if the user named none.</summary>
    public Target? NamedTarget { get; init; }

    public Target Target => NamedTarget ?? Target.Arm;

    /// <summary>An enumeration is as small as its values allow, and not as large as an int. Null leaves it to the target.</summary>
    public bool? HasShortEnums { get; init; }

    /// <summary>A wchar_t has 16 bits, as it must have in firmware that writes string descriptors as L"text".</summary>
    public bool HasShortWideCharacters { get; init; }

    /// <summary>Ends the reading with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken Cancellation { get; init; }

    /// <summary>The macro is the one that -funsigned-char defines.</summary>
    public bool HasSignedChar => Target.HasSignedChar && !IsDefined("__CHAR_UNSIGNED__");

    public FieldType? WideCharacter => HasShortWideCharacters ? FieldType.UInt16 : Target.WideCharacter;

    public bool IsDefined(string name) => Defines.Any(text => text.Split('=')[0].Trim() == name);
}
