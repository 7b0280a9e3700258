namespace LpcUsb.Descriptors;

/// <summary>What an input holds of one device. Every form is read into these.</summary>
internal sealed class InputSet
{
    public List<DescriptorPart> Parts { get; init; } = [];

    /// <summary>Whether each part ends where its descriptor does. The arrays of a source file are joined instead.</summary>
    public bool IsDelimited { get; init; }

    /// <summary>Tells it from the other sets of its input.</summary>
    public string? Label { get; set; }

    public int? Bus { get; set; }

    public int? DeviceAddress { get; set; }

    public UsbSpeed Speed { get; set; }

    /// <summary>From a form that tells them apart from any device descriptor.</summary>
    public (ushort Vendor, ushort Product)? Ids { get; set; }

    /// <inheritdoc cref="Ids"/>
    public string? Name { get; set; }

    /// <summary>The strings whose index the form gives.</summary>
    public Dictionary<byte, string> Strings { get; init; } = [];

    /// <summary>What the input leaves out or leaves in doubt, in whole sentences.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>The recording that has reports of this device, and perhaps of others; null if there are none.</summary>
    public ReportLog? Recording { get; set; }

    /// <summary>Why the bytes are refused, unless the user says that they are a report descriptor.</summary>
    public string? Objection { get; init; }

    public bool IsFromImage => Parts.Exists(part => part.Address is not null);

    /// <summary>The device descriptor, where the form sets it apart.</summary>
    public byte[]? Device =>
        Parts.Find(part => part is { IsReport: not true, Bytes: [_, DescriptorCode.Device, ..] })?.Bytes;

    public bool HasConfiguration => Parts.Exists(part =>
        part.IsReport is not true && ArrayKinds.Starts(part.Bytes).Any(at => part.Bytes.ByteAt(at + 1) == DescriptorCode.Configuration));

    public static InputSet Of(IEnumerable<byte[]> arrays) => new() { Parts = [.. arrays.Select(array => new DescriptorPart(array))] };

    /// <summary>A decoded node as an input again, with the gaps and addresses that it was read with.</summary>
    public static InputSet Of(Descriptor node)
    {
        var strings = node.Names.Strings.ToDictionary(known => known.Key, known => known.Value);
        if (node.Names.Origin is not { } origin)
        {
            return new() { Parts = [new(node.Dump())], Strings = strings };
        }

        var pieces = node is ConfigurationSet ? node.Children.SelectMany(child => child.Pieces()) : node.Pieces();
        var parts = pieces.Select(origin.PartOf);
        return new()
        {
            Parts = [.. node is ConfigurationDescriptor ? parts.Select(part => part with { IsOtherSpeed = false }) : parts],
            IsDelimited = node is DeviceDescriptor or ConfigurationSet or ConfigurationDescriptor or BosDescriptor,
            Strings = strings,
        };
    }

    /// <summary>Several files or objects are the pieces of one device, unless they describe several.</summary>
    public static IReadOnlyList<InputSet> Join(IReadOnlyList<InputSet> sets)
    {
        if (sets.Count < 2 || sets.Count(set => set.Device is not null) > 1)
        {
            return sets;
        }

        var joined = new InputSet
        {
            Parts = [.. sets.SelectMany(set => set.Parts)],
            IsDelimited = sets.Any(set => set.IsDelimited),
            Strings = (sets.FirstOrDefault(set => set.Strings.Count > 0) ?? sets[0]).Strings,
            Speed = sets.Max(set => set.Speed),
            Objection = sets.Select(set => set.Objection).FirstOrDefault(objection => objection is not null),
        };
        var isWhole = joined.HasConfiguration;
        joined.Notes.AddRange(
            sets.SelectMany(set => set.Notes).Where(note => !(isWhole && note.Contains(SourceSorter.LacksConfiguration))));
        return [joined];
    }

    /// <summary>Names a set after its device descriptor, and after its place if that is known.</summary>
    public void LabelBy(byte[] device) =>
        Label = $"{device.WordAt(8):X4}:{device.WordAt(10):X4}" + (Bus is null ? "" : $" at {Bus}.{DeviceAddress}");

    /// <summary>Decodes those of its parts that are no report descriptors.</summary>
    public IReadOnlyList<Descriptor> Parse(IReadOnlyList<DescriptorPart> parts, DescriptorNames names)
    {
        var saysMore = IsDelimited
            || parts.Any(part => part.Unknown is not null || part.IsIncomplete || part.Address is not null || part.IsOtherSpeed);
        names = names with { Strings = Strings, Origin = saysMore ? new PartMap(parts) : null };
        return IsDelimited
            ? DescriptorParser.ParseEach([.. parts.Select(part => part.Bytes)], names)
            : DescriptorParser.Parse([.. parts.SelectMany(part => part.Bytes)], names);
    }
}
