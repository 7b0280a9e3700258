namespace LpcUsb.Descriptors;

/// <summary>What a kind of descriptor is called, the fewest bytes it can have, and its fields.</summary>
internal sealed record Layout(string Name, int Size, Action<FieldReader> Describe)
{
    /// <summary>Whether the bytes past <see cref="Size"/> are descriptors of their own.</summary>
    public bool HoldsChildren { get; init; }

    /// <summary>A class's descriptor, whose own fields follow bDescriptorSubtype.</summary>
    public static Layout OfSubtype(string name, int size, Action<FieldReader> body) =>
        new(name, size, fields => body(fields.Header().Code("bDescriptorSubtype")));
}

internal static class LayoutTables
{
    public static Layout? Find(this Dictionary<byte, Layout> table, byte subtype) =>
        table.TryGetValue(subtype, out var layout) ? layout : null;
}
