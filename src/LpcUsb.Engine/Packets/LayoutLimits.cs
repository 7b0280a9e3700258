using LpcUsb.Text;

namespace LpcUsb.Packets;

/// <summary>Measures what a layout becomes once each element of its arrays is a value of its own, before any of that is made.</summary>
internal static class LayoutLimits
{
    public const int MostCharacters = 1 << 24;

    private const int MostValueBytes = 64 << 20;

    public static void Check(string name, GroupShape root)
    {
        var (_, characters, bytes) = Measure(root);
        var shown = SafeText.ForTerminal(name, 60);
        if (characters > MostCharacters)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"The names of the values of {shown}, such as points[1].x, have more than {MostCharacters} characters together. "
                + "Shorten the names, or make a large array one of uint8_t.");
        }

        if (bytes > MostValueBytes)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"The members of the unions of {shown} have more than {MostValueBytes >> 20} MiB together. Describe fewer of them.");
        }
    }

    /// <summary>The names that lie within a shape, the characters that it adds to them, and the bytes of its values.</summary>
    private static (long Names, long Characters, long Bytes) Measure(Shape shape)
    {
        if (shape is ListShape list)
        {
            var element = Measure(list.Element);
            var count = Math.Max(1, list.Count);
            var each = element.Names + 1;
            return (count * each, count * (element.Characters + (each * $"[{count}]".Length)), count * element.Bytes);
        }

        if (shape is not GroupShape group)
        {
            return (0, 0, shape.Size);
        }

        long names = 0, characters = 0, bytes = 0;
        foreach (var part in group.Parts)
        {
            var inner = Measure(part.Shape);
            names += inner.Names + 1;
            characters += inner.Characters + ((inner.Names + 1) * (part.Name.Length + 1));
            bytes += inner.Bytes;
        }

        return (names, characters, bytes);
    }
}
