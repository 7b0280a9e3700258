namespace LpcUsb.Hid;

/// <summary>Puts a report descriptor together, each item in its shortest form.</summary>
internal sealed class ItemWriter
{
    private readonly List<byte> bytes = [];
    private readonly Dictionary<ItemTag, long> globals = [];

    public void Add(ItemTag tag) => bytes.Add((byte)tag);

    public void Add(ItemTag tag, uint value) => Add(tag, value, SizeOfUnsigned(value));

    /// <summary>A global item, which is left out if its value is in force already.</summary>
    public void Set(ItemTag tag, uint value)
    {
        if (!IsInForce(tag, value))
        {
            globals[tag] = value;
            Add(tag, value);
        }
    }

    /// <inheritdoc cref="Set"/>
    public void SetSigned(ItemTag tag, int value)
    {
        if (!IsInForce(tag, value))
        {
            globals[tag] = value;
            Add(tag, (uint)value, SizeOfSigned(value));
        }
    }

    public byte[] ToArray() => [.. bytes];

    private static int SizeOfUnsigned(uint value) => value switch
    {
        <= byte.MaxValue => 1,
        <= ushort.MaxValue => 2,
        _ => 4,
    };

    private static int SizeOfSigned(int value) => value switch
    {
        >= sbyte.MinValue and <= sbyte.MaxValue => 1,
        >= short.MinValue and <= short.MaxValue => 2,
        _ => 4,
    };

    private bool IsInForce(ItemTag tag, long value) => globals.TryGetValue(tag, out var current) && current == value;

    private void Add(ItemTag tag, uint value, int size)
    {
        // The size code 3 stands for four bytes.
        bytes.Add((byte)((int)tag | Math.Min(size, 3)));
        for (var index = 0; index < size; index++)
        {
            bytes.Add((byte)(value >> (8 * index)));
        }
    }
}
