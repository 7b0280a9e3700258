using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

internal enum FaultKind
{
    Stall,
    Silence,
    ShortPacket,
    Overflow,
    Unplug,
}

/// <summary>Something that is to go wrong with a device.</summary>
internal sealed class Fault(FaultKind kind)
{
    public FaultKind Kind => kind;

    /// <summary>Null for any; 0 for control requests of both directions.</summary>
    public byte? Endpoint { get; init; }

    /// <summary>The host makes standard requests of its own accord, so by default they neither count nor suffer.</summary>
    public bool IncludesStandard { get; init; }

    /// <summary>How many transfers have yet to end before it strikes.</summary>
    public long Spared { get; set; }

    /// <summary>How many times it has yet to strike.</summary>
    public int Strikes { get; set; } = 1;

    /// <summary>What a short packet keeps; by default half.</summary>
    public int? Length { get; init; }

    /// <summary>How long a silence or an unplug lasts; null until it is undone.</summary>
    public TimeSpan? Duration { get; init; }

    /// <summary>The reading of <see cref="Clock"/> at which a silence that has begun ends.</summary>
    public long? EndsAt { get; set; }

    public bool Concerns(Urb urb)
    {
        var isControl = urb.TransferType == TransferType.Control;
        return (Endpoint is null || Endpoint == (isControl ? 0 : urb.Endpoint))
            && (!isControl || IncludesStandard || urb.Setup.Type != RequestType.Standard)
            && (kind != FaultKind.Stall || urb.Packets is null)
            && (kind is not (FaultKind.ShortPacket or FaultKind.Overflow) || (isControl ? urb.Setup.IsIn : urb.IsIn));
    }

    /// <summary>What a short packet or an overflow makes of a packet of this size.</summary>
    public (int Size, UsbdStatus Status) Spoil(int size) => kind == FaultKind.Overflow
        ? (size, UsbdStatus.DataOverrun)
        : (Math.Max(0, Math.Min(Length ?? (size / 2), size - 1)), UsbdStatus.Success);
}
