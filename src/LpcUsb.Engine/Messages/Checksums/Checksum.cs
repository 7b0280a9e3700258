namespace LpcUsb.Messages;

/// <summary>A way to check bytes. It holds no state: a register goes from <see cref="Start"/> through Add to Finish.</summary>
internal abstract class Checksum(string name, int width)
{
    public string Name => name;

    /// <summary>In bits.</summary>
    public int Width => width;

    /// <summary>In bytes.</summary>
    public int Size => (width + 7) / 8;

    public virtual ulong Start => 0;

    protected ulong Mask { get; } = ulong.MaxValue >> (64 - width);

    public abstract ulong Add(ulong register, byte[] bytes, int offset, int count);

    public abstract ulong Finish(ulong register);

    public ulong Of(byte[] bytes, int offset, int count) => Finish(Add(Start, bytes, offset, count));

    public string Format(ulong value) => "0x" + value.ToString($"X{2 * Size}", System.Globalization.CultureInfo.InvariantCulture);
}

/// <summary>The sum of the bytes: as it is, with its bits inverted, or negated so that it makes the total zero.</summary>
internal sealed class ByteSum(string name, int width, bool isInverted, bool isNegated) : Checksum(name, width)
{
    public override ulong Add(ulong register, byte[] bytes, int offset, int count)
    {
        for (var at = offset; at < offset + count; at++)
        {
            register += bytes[at];
        }

        return register;
    }

    public override ulong Finish(ulong register) => (isNegated ? 0 - register : isInverted ? ~register : register) & Mask;
}

internal sealed class ByteXor() : Checksum("XOR-8", 8)
{
    public override ulong Add(ulong register, byte[] bytes, int offset, int count)
    {
        for (var at = offset; at < offset + count; at++)
        {
            register ^= bytes[at];
        }

        return register;
    }

    public override ulong Finish(ulong register) => register;
}
