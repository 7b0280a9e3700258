using LpcUsb.Urbs;

namespace LpcUsb.Devices.Pipes;

/// <summary>The rules of a pair of pipes whose packets mean nothing: only a length, a delimiter or a pause ends a read.</summary>
internal abstract class ByteStream
{
    /// <summary>The most that a read without a length gives, where the stream <see cref="IsGathered"/>.</summary>
    public const int LongestPiece = 4096;

    /// <summary>Whether its transport reads ahead, and ends a URB of any size with whatever has come.</summary>
    public abstract bool IsGathered { get; }

    /// <summary>The pause that ends a reply of which nothing else is known.</summary>
    public abstract int QuietMilliseconds { get; }

    /// <summary>How many bytes go out well within a timeout.</summary>
    public abstract int StageSize { get; }

    /// <summary>Under the pipe's gate, for each read that is back: leaves only its content, and may make a failure of it.</summary>
    public abstract void Unpack(Urb urb);

    /// <summary>For a layer, which sees a read before it is unpacked.</summary>
    public abstract byte[] CopyContent(Urb urb);
}
