namespace LpcUsb.Descriptors;

/// <summary>
/// What a tool printed of one descriptor. The layouts that decode descriptors also say where each named value goes, and a byte
/// that gets none is a gap: a name that we do not know can lose a value, but never misplace one.
/// </summary>
internal sealed class ReportedDescriptor
{
    private static readonly string LengthKey = FieldKeys.Of("bLength"), TypeKey = FieldKeys.Of("bDescriptorType");
    private static readonly string SubtypeKey = FieldKeys.Of("bDescriptorSubtype"), CapabilityKey = FieldKeys.Of("bDevCapabilityType");
    private static readonly string ControlsKey = FieldKeys.Of("bmControls");

    private readonly Dictionary<string, List<ReportedValue>> values = [];

    /// <summary>What the heading tells, for a tool that does not print these fields.</summary>
    public (byte Type, byte? Length, byte? Subtype)? Implied { get; set; }

    /// <summary>Its bytes from the first on, where the tool dumps them.</summary>
    public List<byte> Dump { get; } = [];

    /// <summary>Its last bytes, which the tool could not decode.</summary>
    public List<byte> Tail { get; } = [];

    /// <summary>The report descriptor that was printed beneath a HID descriptor.</summary>
    public List<byte> Items { get; } = [];

    /// <summary>How many bytes <see cref="Items"/> has if it is whole.</summary>
    public long? ItemsLength { get; set; }

    public Dictionary<byte, string> Strings { get; } = [];

    /// <summary>What the lines above a device descriptor told.</summary>
    public (int? Bus, int? Address, UsbSpeed Speed) Place { get; set; }

    public bool HasLength => values.ContainsKey(LengthKey);

    public uint? Type => HasLength ? First(TypeKey) ?? Implied?.Type : Implied?.Type;

    public uint? Value(string name) => First(FieldKeys.Of(name));

    public void Add(string key, ReportedValue value)
    {
        if (!values.TryGetValue(key, out var list))
        {
            values[key] = list = [];
        }

        list.Add(value);
    }

    public void Replace(string name, ReportedValue value) => values[FieldKeys.Of(name)] = [value];

    /// <summary>Null if this is no descriptor. <paramref name="gaps"/> gets the name of each field that is left out.</summary>
    public DescriptorPart? Assemble(InterfaceDescriptor? owner, Action<string> gaps)
    {
        var declared = First(LengthKey) ?? Implied?.Length;
        if (Type is not (<= byte.MaxValue and var type) || declared is < 2 or > byte.MaxValue || values.Count == 0
            || (declared ?? Implied?.Type) is null)
        {
            return null;
        }

        if (Dump.Count >= declared && Dump[0] == declared && Dump[1] == type)
        {
            return new([.. Dump.Take((int)declared)]) { IsReport = false };
        }

        var bytes = new byte[declared ?? byte.MaxValue];
        var unknown = Enumerable.Repeat(true, bytes.Length).ToArray();
        (bytes[1], unknown[0], unknown[1]) = ((byte)type, false, false);
        if ((Implied?.Subtype ?? First(SubtypeKey) ?? First(CapabilityKey)) is <= byte.MaxValue and var subtype && bytes.Length > 2)
        {
            (bytes[2], unknown[2]) = ((byte)subtype, false);
        }

        // The layout of a platform capability follows from the UUID within it.
        var node = Fill(bytes, unknown, owner);
        node = type == DescriptorCode.DeviceCapability ? Fill(bytes, unknown, owner) : node;
        var ownEnd = Math.Max(Array.LastIndexOf(unknown, false) + 1, ((node as GeneralDescriptor)?.Layout.Size ?? 0) - Tail.Count);
        var length = (int)(declared ?? (uint)Math.Min(ownEnd + Tail.Count, byte.MaxValue));
        for (var index = 0; Tail.Count <= length - 2 && index < Tail.Count; index++)
        {
            (bytes[length - Tail.Count + index], unknown[length - Tail.Count + index]) = (Tail[index], false);
        }

        bytes = [(byte)length, .. bytes.Slice(1, length - 1)];
        unknown = [.. unknown.Take(length)];
        if (!unknown.Contains(true))
        {
            return new(bytes) { IsReport = false };
        }

        foreach (var field in NodeOf(bytes, owner).Fields.Where(field => Array.IndexOf(unknown, true, field.Offset, field.Size) >= 0))
        {
            gaps($"{field.Name} ({node.Name})");
        }

        return new(bytes) { IsReport = false, Unknown = unknown };
    }

    private static Descriptor NodeOf(byte[] bytes, InterfaceDescriptor? owner)
    {
        var source = new DescriptorSource(bytes, 0, DescriptorNames.None);
        return bytes[1] switch
        {
            DescriptorCode.Device => new DeviceDescriptor(source),
            DescriptorCode.Configuration or DescriptorCode.OtherSpeedConfiguration => new ConfigurationDescriptor(source, 2),
            DescriptorCode.Bos => new BosDescriptor(source),

            // A paste may begin at the HID descriptor.
            DescriptorCode.Functional when owner is null => new HidDescriptor(source),
            _ => NodeReader.Create(source, owner, null).Node,
        };
    }

    private uint? First(string key) => values.TryGetValue(key, out var list) ? list[0].Number : null;

    private Descriptor Fill(byte[] bytes, bool[] unknown, InterfaceDescriptor? owner)
    {
        var queues = values.ToDictionary(pair => pair.Key, pair => new Queue<ReportedValue>(pair.Value));
        var node = NodeOf(bytes, owner);
        node.Supply((name, offset, size) =>
        {
            // A HID descriptor has a second bDescriptorType, which is the only one that some tools print.
            var key = FieldKeys.Of(name);
            var isImplied = offset == 1 && Implied is not null && !HasLength && Implied?.Type != First(TypeKey);
            if (!isImplied && queues.TryGetValue(key, out var queue) && queue.Count > 0
                && Take(queue, key, size) is { } value && offset >= 2)
            {
                for (var index = 0; index < size; index++)
                {
                    (bytes[offset + index], unknown[offset + index]) = (value.Bytes.ByteAt(index), value.IsGuess);
                }
            }
        });
        return node;
    }

    /// <summary>Null if the next value does not fit the field.</summary>
    private static ReportedValue? Take(Queue<ReportedValue> queue, string key, int size)
    {
        // Tools print bitmaps and blocks either as one number or byte by byte.
        var isBytewise = key == ControlsKey || key[0] == '=' || size > 4;
        if (isBytewise && size > 1 && queue.Take(size).Count(value => value.IsOneByte) == size)
        {
            return new([.. Enumerable.Range(0, size).Select(_ => queue.Dequeue().Bytes[0])]);
        }

        var next = queue.Dequeue();
        return next.Bytes.Skip(size).Any(value => value != 0) || (size > 4 && next.IsOneByte) ? null : next;
    }
}
