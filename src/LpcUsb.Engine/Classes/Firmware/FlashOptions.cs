namespace LpcUsb.Classes.Firmware;

/// <summary>What the user asks of an update or a backup. Each property is the cmdlet's parameter of that name.</summary>
internal sealed record FlashOptions
{
    public const int DefaultTimeoutMilliseconds = 30_000;

    /// <summary>A number or a name.</summary>
    public string? AlternateSetting { get; init; }

    public ushort? FirstBlock { get; init; }

    /// <summary>For a backup.</summary>
    public long? Address { get; init; }

    /// <inheritdoc cref="Address"/>
    public int? Length { get; init; }

    public bool Verify { get; init; }

    public bool NoStart { get; init; }

    public bool NoWait { get; init; }

    public bool MassErase { get; init; }

    public bool AllowOptionBytes { get; init; }

    public bool AllowOneTimeMemory { get; init; }

    public bool AllowCodeProtection { get; init; }

    public bool AllowOtherIds { get; init; }

    /// <summary>For each request, and for each restart. 0 waits for ever.</summary>
    public int TimeoutMilliseconds { get; init; } = DefaultTimeoutMilliseconds;
}
