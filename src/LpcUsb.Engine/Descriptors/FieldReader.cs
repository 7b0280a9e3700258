using System.Collections.ObjectModel;
using System.Globalization;
using System.Text;
using LpcUsb.Text;

namespace LpcUsb.Descriptors;

/// <summary>Writes a field's bytes, at an offset within its descriptor.</summary>
internal delegate void FieldWriter(string name, int offset, int size);

/// <summary>
/// Takes a descriptor's fields in order. Once one does not fit, the rest are left out, so a layout needs no length checks.
/// </summary>
internal sealed class FieldReader(DescriptorSource source, int length, FieldWriter? write = null)
{
    private readonly List<DescriptorField> fields = [];
    private readonly int end = Math.Min(length, source.Bytes.Length);
    private int position;
    private bool exhausted;

    public int Remaining => exhausted ? 0 : end - position;

    /// <summary>The value of the latest number; 0 if it was cut off.</summary>
    public uint Last { get; private set; }

    public static string Version(uint bcd) => $"{bcd >> 8:X}.{bcd & 0xFF:X2}";

    public FieldReader Header() => Number("bLength").Code("bDescriptorType");

    public FieldReader Number(string name, int size = 1, Func<uint, string?>? meaning = null) => Integer(name, size, InDecimal, meaning);

    /// <summary>A number that is usually written in hex.</summary>
    public FieldReader Code(string name, int size = 1, Func<uint, string?>? meaning = null) =>
        Integer(name, size, value => "0x" + value.ToString("X" + (2 * size), CultureInfo.InvariantCulture), meaning);

    public FieldReader Bcd(string name) => Integer(name, 2, Version, null);

    /// <summary>A number that picks one of the names, counted from 0.</summary>
    public FieldReader Choice(string name, int size, params string?[] names) =>
        Number(name, size, value => value < names.Length ? names[value] : null);

    /// <summary>A bitmap, with a name for each bit from bit 0 up.</summary>
    public FieldReader Flags(string name, int size, params string?[] bits) => Code(name, size, value =>
    {
        var set = bits.Where((bit, index) => bit is not null && ((value >> index) & 1) != 0);
        return string.Join(", ", set) is { Length: > 0 } list ? list : null;
    });

    /// <summary>A bitmap whose size the descriptor gives.</summary>
    public FieldReader Bitmap(string name, int size, params string?[] bits) =>
        size is >= 1 and <= 4 ? Flags(name, size, bits) : Data(name, size);

    public FieldReader StringIndex(string name) =>
        Integer(name, 1, InDecimal, value => source.Names.StringAt((byte)value), isStringIndex: true);

    public FieldReader Uuid(string name, Func<Guid, string?>? meaning = null) => Block(name, 16, bytes =>
    {
        var uuid = new Guid(bytes);
        return (uuid, uuid.ToString(), meaning?.Invoke(uuid));
    });

    /// <summary>Text padded or ended with zeros; the strings of a list are joined with "; ".</summary>
    public FieldReader Text(string name, long size, Encoding encoding) => Block(name, size, bytes =>
    {
        var text = encoding.GetString(bytes).TrimEnd('\0').Replace("\0", "; ");
        return (text, text, null);
    });

    public FieldReader Data(string name, long size) => Block(name, size, static bytes => (bytes, Hex.Format(bytes), null));

    /// <summary>Reads a group of fields again and again, to the end of the descriptor.</summary>
    public FieldReader Repeat(Action<FieldReader> group)
    {
        while (Remaining > 0)
        {
            group(this);
        }

        return this;
    }

    /// <summary>Reads a group of fields as often as the latest number says.</summary>
    public FieldReader Times(Action<FieldReader> group) => Times((int)Last, group);

    public FieldReader Times(int count, Action<FieldReader> group)
    {
        for (var index = 0; index < count && Remaining > 0; index++)
        {
            group(this);
        }

        return this;
    }

    /// <summary>The fields, with whatever no field took as a last one, so that no byte goes unseen.</summary>
    public ReadOnlyCollection<DescriptorField> Finish()
    {
        exhausted = false;
        return Data("Data", Remaining).fields.AsReadOnly();
    }

    private static string InDecimal(uint value) => value.ToString(CultureInfo.InvariantCulture);

    private FieldReader Integer(
        string name, int size, Func<uint, string> format, Func<uint, string?>? meaning, bool isStringIndex = false)
    {
        Last = 0;
        if (Fits(size))
        {
            write?.Invoke(name, position, size);
            Last = source.Bytes.NumberAt(position, size);
            Keep(name, size, size == 4 ? (object)Last : (int)Last, format(Last), meaning?.Invoke(Last), isStringIndex);
        }

        return this;
    }

    private FieldReader Block(string name, long size, Func<byte[], (object Value, string Text, string? Meaning)> read)
    {
        if (size > 0 && Fits(size))
        {
            write?.Invoke(name, position, (int)size);
            var (value, text, meaning) = read(source.Bytes.Slice(position, (int)size));
            Keep(name, (int)size, value, text, meaning, isStringIndex: false);
        }

        return this;
    }

    private void Keep(string name, int size, object value, string text, string? meaning, bool isStringIndex)
    {
        var offset = source.Offset + position;
        (text, meaning) = source.Names.Origin?.IsUnknown(offset, size) is true
            ? (DescriptorField.UnknownText, "not in the report")
            : (text, meaning);
        fields.Add(new(name, offset, size, value, text, meaning) { IsStringIndex = isStringIndex });
        position += size;
    }

    private bool Fits(long size)
    {
        exhausted = size > Remaining;
        return !exhausted;
    }
}
