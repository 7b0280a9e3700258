namespace LpcUsb.Wmi;

/// <summary>One property of a data block, or one parameter of a method.</summary>
internal sealed record DataItem(string Name, ItemType Type, string Description)
{
    public bool IsKey { get; init; }

    public bool IsWritable { get; init; }

    /// <summary>Whether a write is an order to the device and no setting, so that it is never saved and sent again.</summary>
    public bool IsCommand { get; init; }

    /// <summary>The least number that may be written, where that is more than the type allows.</summary>
    public decimal? Minimum { get; init; }

    /// <summary>The greatest number that may be written, where that is less than the type allows.</summary>
    public decimal? Maximum { get; init; }

    public string? Units { get; init; }

    /// <summary>Its value is an array of objects, each of its type or null.</summary>
    public bool IsList { get; init; }

    /// <summary>Whether CIM has it as an array.</summary>
    public bool IsArray => IsList || Type == ItemType.Bytes;

    /// <summary>For a parameter that may be left out.</summary>
    public object? Default { get; init; }
}

/// <summary>A method of an instance. It returns 0; a failure is a fault, which can say why.</summary>
internal sealed record DataMethod(string Name, string Description, params DataItem[] Parameters)
{
    /// <summary>Whether the device leaves and comes back meanwhile, so that it runs without holding on to its block.</summary>
    public bool OutlastsInstance { get; init; }
}
