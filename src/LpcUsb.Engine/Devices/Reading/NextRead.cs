using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>A read that a <see cref="PipeReader"/> has ready. Taking it is the only thing that may be done to the reader next.</summary>
/// <param name="Length">Its bytes, without a delimiter.</param>
/// <param name="Status">How it ended.</param>
/// <param name="CompletedAt">A reading of the clock.</param>
/// <param name="IsTerminated">Whether it ended with a short packet or a failure, and not merely because it was full.</param>
/// <param name="End">What it means for the reader.</param>
internal readonly record struct NextRead(int Length, UsbdStatus Status, long CompletedAt, bool IsTerminated, ReadEnd End)
{
    /// <summary>Whether it is a failure, after which the reader is finished.</summary>
    public bool Fails => End >= ReadEnd.FailedInDevice;

    /// <summary>An isochronous packet that failed, which is a read like any other.</summary>
    public bool IsBadPacket => Status != UsbdStatus.Success && !Fails;
}

/// <summary>Gives back what was last taken from it, because that could not be handed on.</summary>
internal interface ICanPutBack
{
    void PutBack();
}

internal enum ReadEnd : byte
{
    Whole,

    /// <summary>What there was of a read when the time was up. No other follows.</summary>
    Unfinished,
    FailedInDevice,

    /// <summary>By a timeout, a reset or a close.</summary>
    Stopped,
    LacksDelimiter,
}
