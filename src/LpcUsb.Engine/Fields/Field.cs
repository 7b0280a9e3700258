using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace LpcUsb.Fields;

/// <summary>
/// Where one value lies in a device's bytes, and how it is stored there. Packets and data blocks both read and write through it.
/// </summary>
internal sealed record Field(FieldType Type, int Offset, int Size)
{
    private readonly (int First, int Width) bitField;

    public bool IsBigEndian { get; init; }

    /// <summary>
    /// For a bit-field. <c>First</c> counts from the low bit of the first byte, or from its high bit if it is big-endian.
    /// </summary>
    public (int First, int Width)? Bits
    {
        get => bitField.Width > 0 ? bitField : null;
        init => bitField = value ?? default;
    }

    /// <summary>The value is stored × Scale + Bias. In decimal, so that 2350 × 0.01 is 23.5 exactly.</summary>
    public (decimal Scale, decimal Bias)? Scaling { get; init; }

    public int End => Offset + Size;

    /// <summary>The least and the greatest whole number that its bits hold.</summary>
    public (decimal Least, decimal Greatest) StoredRange
    {
        get
        {
            var greatest = ulong.MaxValue >> (64 - Width) >> (Type.IsSigned ? 1 : 0);
            return (Type.IsSigned ? -(decimal)greatest - 1 : 0, greatest);
        }
    }

    /// <summary>The same, after scaling.</summary>
    public (decimal Least, decimal Greatest) Range
    {
        get
        {
            var (scale, bias) = Scaling ?? (1, 0);
            var first = (StoredRange.Least * scale) + bias;
            var last = (StoredRange.Greatest * scale) + bias;
            return (Math.Min(first, last), Math.Max(first, last));
        }
    }

    /// <summary>In bits.</summary>
    public int Width
    {
        [MethodImpl(HotPath.Inline)]
        get => bitField.Width > 0 ? bitField.Width : 8 * Size;
    }

    /// <summary>The greatest number that its bits hold, taken as unsigned.</summary>
    public ulong AllBits => ulong.MaxValue >> (64 - Width);

    /// <summary>A number at an offset in bits: a bit-field if it has a width.</summary>
    public static Field At(FieldType type, long bitOffset, int? width)
    {
        var offset = (int)(bitOffset / 8);
        var first = (int)(bitOffset % 8);
        return width is { } bits ? new(type, offset, (first + bits + 7) / 8) { Bits = (first, bits) } : new(type, offset, type.Size);
    }

    /// <summary>The value in its own .NET type. The bytes must reach its end; its offset counts from <paramref name="origin"/>.</summary>
    [MethodImpl(HotPath.Optimize)]
    public object Read(byte[] bytes, int origin = 0)
    {
        var start = origin + Offset;
        if (Type == FieldType.Text)
        {
            var zero = Array.IndexOf(bytes, (byte)0, start, Size);
            return Encoding.UTF8.GetString(bytes, start, zero < 0 ? Size : zero - start);
        }

        if (Type == FieldType.Bytes)
        {
            var copy = new byte[Size];
            Buffer.BlockCopy(bytes, start, copy, 0, Size);
            return copy;
        }

        var bits = ReadBits(bytes, origin);
        var signed = (long)(bits << (64 - Width)) >> (64 - Width);
        return Type switch
        {
            _ when Scaling is var (scale, bias) => (double)(((Type.IsSigned ? signed : (decimal)bits) * scale) + bias),
            FieldType.Boolean => bits != 0,
            FieldType.UInt8 => (byte)bits,
            FieldType.Int8 => (sbyte)signed,
            FieldType.UInt16 => (ushort)bits,
            FieldType.Int16 => (short)signed,
            FieldType.UInt32 => (uint)bits,
            FieldType.Int32 => (int)signed,
            FieldType.UInt64 => bits,
            FieldType.Int64 => signed,
            FieldType.Real32 => BitConverter.ToSingle(BitConverter.GetBytes((uint)bits), 0),
            _ => BitConverter.Int64BitsToDouble(signed),
        };
    }

    /// <summary>
    /// Stores a value that is known to fit, and leaves every other bit as it is. A scaled value goes to the nearest step.
    /// Give an integer field an integer or a decimal: of a double it would keep only 15 digits.
    /// </summary>
    public void Write(byte[] bytes, object value)
    {
        if (Type is FieldType.Text or FieldType.Bytes)
        {
            Array.Clear(bytes, Offset, Size);
            (value as byte[] ?? Encoding.UTF8.GetBytes((string)value)).CopyTo(bytes, Offset);
            return;
        }

        WriteBits(bytes, value switch
        {
            bool flag => flag ? 1u : 0u,
            float real when Type == FieldType.Real32 => BitConverter.ToUInt32(BitConverter.GetBytes(real), 0),
            double real when Type == FieldType.Real64 => (ulong)BitConverter.DoubleToInt64Bits(real),
            _ => IntegerBits(Convert.ToDecimal(value, CultureInfo.InvariantCulture)),
        });
    }

    /// <summary>Whether a scaled value that is not zero would be stored as the step that means zero.</summary>
    public bool RoundsToZero(decimal value) => value != 0 && Scaling is var (scale, bias) && Type.IsInteger
        && (Math.Round((value - bias) / scale, MidpointRounding.AwayFromZero) * scale) + bias == 0;

    /// <summary>Whether the bytes read as they would if the value had just been written.</summary>
    public bool Holds(byte[] bytes, object value)
    {
        var alone = this with { Offset = 0 };
        var written = new byte[Size];
        alone.Write(written, value);
        var expected = alone.Read(written);
        return expected is Array ? written.SequenceEqual((byte[])Read(bytes)) : expected.Equals(Read(bytes));
    }

    /// <summary>The stored number as an unsigned one, whatever its byte order.</summary>
    [MethodImpl(HotPath.Optimize)]
    public ulong ReadBits(byte[] bytes, int origin = 0)
    {
        var below = BitsBelow;
        var bits = (ulong)bytes[origin + IndexOf(0)] >> below;
        for (var i = 1; i < Size; i++)
        {
            bits |= (ulong)bytes[origin + IndexOf(i)] << ((8 * i) - below);
        }

        return bits & (ulong.MaxValue >> (64 - Width));
    }

    [MethodImpl(HotPath.Optimize)]
    public void WriteBits(byte[] bytes, ulong bits, int origin = 0)
    {
        var below = BitsBelow;
        var all = ulong.MaxValue >> (64 - Width);
        for (var i = 0; i < Size; i++)
        {
            var (part, mask) = i == 0 ? (bits << below, all << below) : (bits >> ((8 * i) - below), all >> ((8 * i) - below));
            var index = origin + IndexOf(i);
            bytes[index] = (byte)((bytes[index] & ~mask) | (part & mask));
        }
    }

    /// <summary>How many bits of its least significant byte are not its own.</summary>
    private int BitsBelow => IsBigEndian ? (8 * Size) - bitField.First - Width : bitField.First;

    private int IndexOf(int significance) => Offset + (IsBigEndian ? Size - 1 - significance : significance);

    private ulong IntegerBits(decimal value)
    {
        var (scale, bias) = Scaling ?? (1, 0);
        var (least, greatest) = StoredRange;
        var stored = Math.Min(Math.Max(Math.Round((value - bias) / scale, MidpointRounding.AwayFromZero), least), greatest);
        return stored < 0 ? (ulong)(long)stored : (ulong)stored;
    }
}
