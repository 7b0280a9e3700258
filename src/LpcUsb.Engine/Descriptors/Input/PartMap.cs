namespace LpcUsb.Descriptors;

/// <summary>Leads from an offset in a tree back to the part of the input that holds it.</summary>
internal sealed class PartMap
{
    private readonly DescriptorPart[] parts;
    private readonly int[] starts;

    public PartMap(IEnumerable<DescriptorPart> joined)
    {
        parts = [.. joined.Where(part => part.Bytes.Length > 0)];
        starts = new int[parts.Length];
        for (var index = 1; index < parts.Length; index++)
        {
            starts[index] = starts[index - 1] + parts[index - 1].Bytes.Length;
        }
    }

    public long? AddressOf(int offset) => Locate(offset) is var (part, at) ? part.AddressOf(at) : null;

    public bool IsIncomplete(int offset) => Locate(offset) is ({ IsIncomplete: true }, _);

    public bool IsOtherSpeed(int offset) => Locate(offset) is ({ IsOtherSpeed: true }, 0);

    public UsbSpeed SpeedOf(int offset) => Locate(offset) is (var part, 0) ? part.Speed : UsbSpeed.Unknown;

    /// <summary>Whether any of these bytes was left out.</summary>
    public bool IsUnknown(int offset, int size = 1) => Locate(offset) is ({ Unknown: { } unknown }, var at)
        && at < unknown.Length && Array.IndexOf(unknown, true, at, Math.Min(size, unknown.Length - at)) >= 0;

    public DescriptorPart PartOf(Descriptor node) => new(node.Bytes)
    {
        IsReport = false,
        Address = AddressOf(node.Offset),
        Words = Locate(node.Offset)?.Part.Words,
        IsIncomplete = IsIncomplete(node.Offset),
        IsOtherSpeed = IsOtherSpeed(node.Offset),
        Speed = SpeedOf(node.Offset),
        Unknown = IsUnknown(node.Offset, node.ByteCount)
            ? [.. Enumerable.Range(node.Offset, node.ByteCount).Select(at => IsUnknown(at))]
            : null,
    };

    private (DescriptorPart Part, int At)? Locate(int offset)
    {
        var found = Array.BinarySearch(starts, offset);
        var index = found >= 0 ? found : ~found - 1;
        return index < 0 ? null : (parts[index], offset - starts[index]);
    }
}
