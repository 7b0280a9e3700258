namespace LpcUsb.Descriptors;

/// <summary>Text that descriptors refer to by number. Whoever can do I/O looks it up before decoding.</summary>
internal sealed record DescriptorNames
{
    public static DescriptorNames None { get; } = new();

    /// <summary>The registered names for a vendor and product id, where they are known.</summary>
    public Func<ushort, ushort, (string? Vendor, string? Product)> Registry { get; init; } = static (_, _) => default;

    public IReadOnlyDictionary<byte, string> Strings { get; init; } = new Dictionary<byte, string>();

    /// <summary>The addresses and the gaps, for bytes from an image or from a tool's report.</summary>
    public PartMap? Origin { get; init; }

    public string? StringAt(byte index) => Strings.TryGetValue(index, out var text) ? text : null;
}
