using LpcUsb.Fields;

namespace LpcUsb.Packets;

/// <summary>A named piece of a structure, at an offset within it.</summary>
internal sealed record Part(string Name, int Offset, Shape Shape);

/// <summary>What some bytes of a packet hold: one value, a list, or a group of named parts.</summary>
internal abstract record Shape(string TypeName, int Size)
{
    /// <summary>It has no size of its own, and takes the rest of the packet.</summary>
    public bool IsOpen { get; init; }

    /// <summary>For an open one: the member beside it that says how many elements it has.</summary>
    public string? CountedBy { get; init; }

    /// <summary>How many single values it holds.</summary>
    public abstract long ValueCount { get; }

    /// <summary>The bytes must reach the end of its last value.</summary>
    public abstract object Read(byte[] bytes, int origin);
}

internal sealed record ValueShape(string TypeName, Field Field) : Shape(TypeName, Field.Size)
{
    /// <summary>The names of an enumeration's values.</summary>
    public IReadOnlyDictionary<string, long>? Names { get; init; }

    public decimal? Minimum { get; init; }

    public decimal? Maximum { get; init; }

    public bool IsPlainInteger => Field.Type.IsInteger && Field.Scaling is null && Minimum is null && Maximum is null;

    public override long ValueCount => 1;

    public override object Read(byte[] bytes, int origin) =>
        (IsOpen ? Field with { Size = bytes.Length - origin } : Field).Read(bytes, origin);
}

internal sealed record ListShape(string TypeName, Shape Element, int Count) : Shape(TypeName, Element.Size * Count)
{
    // No number is longer, and text or bytes have one type at any length.
    private const int LongestNumber = 8;

    private readonly Type itemType = Element is ValueShape { Field: var field }
        ? (field with { Size = Math.Min(field.Size, LongestNumber) }).Read(new byte[LongestNumber], 0).GetType()
        : typeof(object);

    public override long ValueCount { get; } = Math.Max(1, Count) * Element.ValueCount;

    public override object Read(byte[] bytes, int origin)
    {
        var items = Array.CreateInstance(itemType, IsOpen ? (bytes.Length - origin) / Element.Size : Count);
        for (var index = 0; index < items.Length; index++)
        {
            items.SetValue(Element.Read(bytes, origin + (index * Element.Size)), index);
        }

        return items;
    }
}

internal sealed record GroupShape(string TypeName, int Size, Part[] Parts) : Shape(TypeName, Size)
{
    private readonly Dictionary<string, Part> byName = Parts.ToDictionary(part => part.Name, StringComparer.OrdinalIgnoreCase);

    public override long ValueCount { get; } = Math.Max(1, Parts.Sum(part => part.Shape.ValueCount));

    /// <summary>The same with some of its parts, in their places.</summary>
    public GroupShape Only(Func<Part, bool> isKept) => new(TypeName, Size, [.. Parts.Where(isKept)]);

    public Part? Find(string name) => byName.TryGetValue(name, out var part) ? part : null;

    public override object Read(byte[] bytes, int origin)
    {
        var values = new object[Parts.Length];
        for (var index = 0; index < values.Length; index++)
        {
            values[index] = Parts[index].Shape.Read(bytes, origin + Parts[index].Offset);
        }

        return new GroupValue(this, values);
    }
}

/// <summary>A value for each part of a group, in order.</summary>
internal sealed record GroupValue(GroupShape Shape, object[] Values);
