namespace LpcUsb.Wmi;

/// <summary>The values of one instance at one moment. Its block fills it in; after that it is only read.</summary>
internal sealed class BlockInstance
{
    private readonly Dictionary<string, object?> values = new(StringComparer.OrdinalIgnoreCase);

    public BlockInstance(BlockSchema schema, string name)
    {
        Schema = schema;
        Name = name;
        values[BlockSchema.InstanceName.Name] = name;
        values[BlockSchema.Active.Name] = true;
    }

    public BlockSchema Schema { get; }

    public string Name { get; }

    /// <summary>A value of the item's own type, or null where it is unknown.</summary>
    public object? this[string item]
    {
        get => values.TryGetValue(item, out var value) ? value : null;
        set => values[item] = ItemValues.Normalize(Schema.Item(item).Type, value);
    }

    public bool IsActive => this[BlockSchema.Active.Name] is true;

    public BlockInstance With(string item, object value)
    {
        var copy = new BlockInstance(Schema, Name);
        foreach (var pair in values)
        {
            copy.values[pair.Key] = pair.Value;
        }

        copy[item] = value;
        return copy;
    }
}
