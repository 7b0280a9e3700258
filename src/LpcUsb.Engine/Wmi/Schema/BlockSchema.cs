namespace LpcUsb.Wmi;

/// <summary>A data block as a CIM class. As in all of CIM, names ignore case.</summary>
internal sealed class BlockSchema
{
    public const string Namespace = "root/LpcUsb";

    public static readonly DataItem InstanceName =
        new("InstanceName", ItemType.String, "Names the instance, and stays the same when the device is plugged in again.")
        {
            IsKey = true,
        };

    public static readonly DataItem Active =
        new("Active", ItemType.Boolean, "Whether the instance describes something that is present and in use.");

    public static readonly DataItem Timestamp = new("Timestamp", ItemType.DateTime, "When the event happened.");

    public static readonly DataItem LostEvents =
        new("LostEvents", ItemType.UInt64, "How many events were dropped just before this one, because the subscriber fell behind.");

    // A name that is there twice is refused when the class is defined.
    private readonly ILookup<string, DataItem> byName;

    private BlockSchema(string name, Guid guid, string description, IEnumerable<DataItem> items)
    {
        Name = name;
        Guid = guid;
        Description = description;
        Items = [InstanceName, Active, .. items];
        byName = Items.ToLookup(item => item.Name, StringComparer.OrdinalIgnoreCase);
    }

    public string Name { get; }

    public Guid Guid { get; }

    public string Description { get; }

    public IReadOnlyList<DataItem> Items { get; }

    public IReadOnlyList<DataMethod> Methods { get; private init; } = [];

    /// <summary>Instances are sent to subscribers, and cannot be queried.</summary>
    public bool IsEvent { get; private init; }

    public static BlockSchema ForData(
        string name, Guid guid, string description, IEnumerable<DataItem> items, params DataMethod[] methods) =>
        new(name, guid, description, items) { Methods = methods };

    public static BlockSchema ForEvent(string name, Guid guid, string description, IEnumerable<DataItem> items) =>
        new(name, guid, description, [Timestamp, LostEvents, .. items]) { IsEvent = true };

    public static bool SameName(string? left, string? right) => string.Equals(left, right, StringComparison.OrdinalIgnoreCase);

    public static BlockSchema Find(IReadOnlyList<BlockSchema> classes, string name) =>
        classes.FirstOrDefault(schema => SameName(schema.Name, name))
        ?? throw WmiFailure.Unknown(CimStatus.InvalidClass, $"{Namespace} has no class", name, classes.Select(schema => schema.Name));

    public static IReadOnlyList<BlockSchema> RequireDistinct(IReadOnlyList<BlockSchema> classes)
    {
        bool IsRepeated(BlockSchema schema) => classes.Count(other => other.Guid == schema.Guid || SameName(other.Name, schema.Name)) > 1;
        return classes.FirstOrDefault(IsRepeated) is { } repeated
            ? throw new UsbException(UsbError.InvalidData,
                $"Two data blocks share the name or the GUID of {repeated.Name}. Give each block once, under a name of its own.")
            : classes;
    }

    public DataItem Item(string name, CimStatus ifMissing = CimStatus.NoSuchProperty) =>
        byName[name].FirstOrDefault()
        ?? throw WmiFailure.Unknown(ifMissing, $"{Name} has no property", name, Items.Select(item => item.Name));

    public DataMethod Method(string name) =>
        Methods.FirstOrDefault(method => SameName(method.Name, name))
        ?? throw WmiFailure.Unknown(CimStatus.MethodNotFound, $"{Name} has no method", name, Methods.Select(method => method.Name));
}
