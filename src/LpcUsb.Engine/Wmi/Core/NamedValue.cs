namespace LpcUsb.Wmi;

/// <summary>A property or an argument as a caller gave it: not yet known to exist, or to fit.</summary>
internal readonly record struct NamedValue(string Name, object? Value)
{
    /// <summary>Checks every value before any is written.</summary>
    public static IReadOnlyList<ItemWrite> ToWrites(BlockSchema schema, IEnumerable<NamedValue> values) =>
        [.. RequireDistinct(values).Select(value => value.ToWrite(schema))];

    /// <summary>The method's arguments, in the order of its parameters.</summary>
    public static IReadOnlyList<object> ToArguments(DataMethod method, IEnumerable<NamedValue> values)
    {
        var given = RequireDistinct(values);
        var names = method.Parameters.Select(parameter => parameter.Name).ToList();
        if (given.Find(value => !names.Contains(value.Name, StringComparer.OrdinalIgnoreCase)) is { Name: { } unknown })
        {
            throw WmiFailure.Unknown(CimStatus.InvalidParameter, $"{method.Name} has no parameter", unknown, names);
        }

        object ValueOf(DataItem parameter) => given.Find(value => BlockSchema.SameName(value.Name, parameter.Name)).Value
            ?? parameter.Default
            ?? throw WmiFailure.Create(CimStatus.InvalidParameter,
                $"{method.Name} needs the argument {parameter.Name}. Pass -Arguments @{{ {parameter.Name} = ... }}.");
        return [.. method.Parameters.Select(parameter => ItemValues.Accept(parameter, ValueOf(parameter)))];
    }

    private static List<NamedValue> RequireDistinct(IEnumerable<NamedValue> values)
    {
        var list = values.ToList();
        var repeated = list.GroupBy(value => value.Name, StringComparer.OrdinalIgnoreCase).FirstOrDefault(group => group.Count() > 1);
        return repeated is null
            ? list
            : throw WmiFailure.Create(CimStatus.InvalidParameter,
                $"{WmiFailure.Quote(repeated.Key)} is given more than once. Give it one value.");
    }

    private ItemWrite ToWrite(BlockSchema schema)
    {
        var item = schema.Item(Name);
        if (!item.IsWritable)
        {
            var writable = string.Join(", ", schema.Items.Where(other => other.IsWritable).Select(other => other.Name));
            var remedy = writable.Length > 0 ? $"You can set {writable}" : "This class can only be read";
            throw WmiFailure.Create(CimStatus.InvalidParameter, $"{schema.Name}.{item.Name} is read-only. {remedy}.");
        }

        return new ItemWrite(item, ItemValues.Accept(item, Value));
    }
}
