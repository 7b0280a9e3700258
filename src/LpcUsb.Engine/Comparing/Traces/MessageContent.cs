using LpcUsb.Fields;
using LpcUsb.Messages;
using LpcUsb.Packets;

namespace LpcUsb.Comparing;

/// <summary>Clears the bytes of a message that are no value: sequence number, checksum, padding, and what follows a text's end.</summary>
internal sealed class MessageContent(MessageFormat format)
{
    private readonly Dictionary<PacketLayout, Mask> masks = [];

    public byte[] Of(Message message)
    {
        var layout = message.Layout;
        if (!masks.TryGetValue(layout, out var mask))
        {
            mask = MaskOf(layout);
            masks[layout] = mask;
        }

        var content = new byte[message.ContentLength];
        Buffer.BlockCopy(message.Bytes, 0, content, 0, content.Length);
        foreach (var (start, size) in mask.Texts)
        {
            var end = Math.Min(start + size, content.Length);
            var zero = start < end ? Array.IndexOf(content, (byte)0, start, end - start) : -1;
            if (zero >= 0)
            {
                Array.Clear(content, zero, end - zero);
            }
        }

        for (var at = 0; at < Math.Min(content.Length, mask.Bits.Length); at++)
        {
            content[at] &= mask.Bits[at];
        }

        return content;
    }

    private static bool IsText(Part part) => part.Shape is ValueShape { Field.Type: FieldType.Text, IsOpen: false };

    private static bool Overlap(Part one, Part other) =>
        (other.Shape.IsOpen || one.Offset < other.Offset + other.Shape.Size) && other.Offset < one.Offset + one.Shape.Size;

    private static void Keep(byte[] bits, Part part)
    {
        if (part.Shape is ValueShape { Field: { Bits: not null } field })
        {
            field.WriteBits(bits, ulong.MaxValue, part.Offset);
            return;
        }

        var end = part.Shape.IsOpen ? bits.Length : part.Offset + part.Shape.Size;
        for (var at = part.Offset; at < end; at++)
        {
            bits[at] = byte.MaxValue;
        }
    }

    private Mask MaskOf(PacketLayout layout)
    {
        var parts = layout.Flat.Parts;
        var bits = new byte[Math.Max(layout.Size, layout.LeastLength)];
        foreach (var part in parts)
        {
            Keep(bits, part);
        }

        // Constants have been checked, and an inverse follows from its original.
        var header = format.Header;
        foreach (var member in header.Members.Where(member => member != header.Opcode && member != header.Length))
        {
            if (member.Field.Type.IsInteger)
            {
                member.Field.WriteBits(bits, 0);
            }
        }

        // In a union, what follows a text's end may be another member's value.
        var texts = parts.Where(IsText).Where(text => !Array.Exists(parts, other => !ReferenceEquals(other, text) && Overlap(text, other)));
        return new(bits, [.. texts.Select(text => (text.Offset, text.Shape.Size))]);
    }

    private sealed record Mask(byte[] Bits, (int Start, int Size)[] Texts);
}
