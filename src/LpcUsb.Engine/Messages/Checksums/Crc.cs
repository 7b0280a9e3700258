using System.Runtime.CompilerServices;

namespace LpcUsb.Messages;

/// <summary>
/// A CRC by the six parameters of the catalogue. So that one table serves every width, the register stands in the low bits if bytes
/// go in low bit first, and otherwise in the high bits.
/// </summary>
internal sealed class Crc : Checksum
{
    private readonly ulong[] table = new ulong[256];
    private readonly bool reflectsIn, reflectsOut;
    private readonly ulong xorOut;

    public Crc(string name, int width, ulong poly, ulong init, bool reflectsIn, bool reflectsOut, ulong xorOut)
        : base(name, width)
    {
        this.reflectsIn = reflectsIn;
        this.reflectsOut = reflectsOut;
        this.xorOut = xorOut;
        Start = InRegister(init);
        var divisor = InRegister(poly);
        for (var value = 0; value < table.Length; value++)
        {
            var register = reflectsIn ? (ulong)value : (ulong)value << 56;
            for (var bit = 0; bit < 8; bit++)
            {
                var isSet = (reflectsIn ? register & 1 : register >> 63) != 0;
                register = reflectsIn ? register >> 1 : register << 1;
                register ^= isSet ? divisor : 0;
            }

            table[value] = register;
        }
    }

    public override ulong Start { get; }

    [MethodImpl(HotPath.Optimize)]
    public override ulong Add(ulong register, byte[] bytes, int offset, int count)
    {
        for (var at = offset; at < offset + count; at++)
        {
            register = reflectsIn
                ? table[(byte)register ^ bytes[at]] ^ (register >> 8)
                : table[(register >> 56) ^ bytes[at]] ^ (register << 8);
        }

        return register;
    }

    public override ulong Finish(ulong register)
    {
        var value = reflectsIn ? register : register >> (64 - Width);
        return (reflectsIn == reflectsOut ? value : Reflect(value)) ^ xorOut;
    }

    private ulong InRegister(ulong value) => reflectsIn ? Reflect(value) : value << (64 - Width);

    private ulong Reflect(ulong value)
    {
        var reflected = 0UL;
        for (var bit = 0; bit < Width; bit++)
        {
            reflected = (reflected << 1) | ((value >> bit) & 1);
        }

        return reflected;
    }
}
