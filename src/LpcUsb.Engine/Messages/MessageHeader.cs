using System.Runtime.CompilerServices;
using LpcUsb.Fields;
using LpcUsb.Packets;

namespace LpcUsb.Messages;

/// <summary>A member of a header that the protocol fills in.</summary>
/// <param name="Name">As the header's layout has it.</param>
/// <param name="Field">With its offset in the message.</param>
internal sealed record HeaderMember(string Name, Field Field)
{
    /// <summary>In bits.</summary>
    public int Width => Field.Width;

    public ulong AllBits => Field.AllBits;
}

/// <summary>The header of one direction's messages, and what its members are for.</summary>
internal sealed class MessageHeader
{
    private readonly List<(HeaderMember Member, byte[] Mask, byte[] Bits)> constants = [];
    private readonly List<(HeaderMember Member, Field Original)> inverses = [];

    public MessageHeader(PacketLayout layout)
    {
        Layout = layout;
        Size = layout.Rest?.Offset ?? layout.Size;
    }

    public PacketLayout Layout { get; }

    /// <summary>Up to where a body begins.</summary>
    public int Size { get; }

    public HeaderMember? Opcode { get; init; }

    public HeaderMember? Length { get; init; }

    public HeaderMember? Sequence { get; init; }

    public HeaderMember? Checksum { get; init; }

    /// <summary>Whether some bytes cannot be a header.</summary>
    public bool HasConstants => constants.Count + inverses.Count > 0;

    /// <summary>All that is filled in.</summary>
    public IEnumerable<HeaderMember> Members =>
        new[] { Opcode, Length, Sequence, Checksum }.OfType<HeaderMember>()
            .Concat(constants.Select(constant => constant.Member)).Concat(inverses.Select(inverse => inverse.Member));

    /// <summary><paramref name="value"/> is as <see cref="Field.Write"/> takes it.</summary>
    public void AddConstant(HeaderMember member, object value)
    {
        var bits = new byte[Size];
        var mask = new byte[Size];
        member.Field.Write(bits, value);
        if (member.Field.Bits is null)
        {
            Enumerable.Repeat(byte.MaxValue, member.Field.Size).ToArray().CopyTo(mask, member.Field.Offset);
        }
        else
        {
            member.Field.WriteBits(mask, ulong.MaxValue);
        }

        constants.Add((member, mask, bits));
    }

    public void AddInverse(HeaderMember member, HeaderMember original) => inverses.Add((member, original.Field));

    /// <summary>Writes the constants and the inverses, but for those that the user has given.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void FillConstants(byte[] message, List<HeaderMember>? given)
    {
        foreach (var (member, mask, bits) in constants)
        {
            for (var at = member.Field.Offset; at < member.Field.End && given?.Contains(member) is not true; at++)
            {
                message[at] = (byte)((message[at] & ~mask[at]) | bits[at]);
            }
        }

        foreach (var (member, original) in inverses)
        {
            if (given?.Contains(member) is not true)
            {
                member.Field.WriteBits(message, ~original.ReadBits(message));
            }
        }
    }

    /// <summary>The first constant that these bytes get wrong, as far as they go; null if there is none.</summary>
    [MethodImpl(HotPath.Optimize)]
    public HeaderMember? FindWrongConstant(byte[] bytes, int start, int count)
    {
        foreach (var (member, mask, bits) in constants)
        {
            for (var at = member.Field.Offset; at < member.Field.End && at < count; at++)
            {
                if ((bytes[start + at] & mask[at]) != bits[at])
                {
                    return member;
                }
            }
        }

        foreach (var (member, original) in inverses)
        {
            if (count >= Size && member.Field.ReadBits(bytes, start) != (~original.ReadBits(bytes, start) & member.Field.AllBits))
            {
                return member;
            }
        }

        return null;
    }
}
