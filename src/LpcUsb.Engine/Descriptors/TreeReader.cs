namespace LpcUsb.Descriptors;

/// <summary>Finds where each outermost descriptor ends, even when its lengths are wrong, and hangs each beneath its device.</summary>
internal sealed class TreeReader
{
    private readonly FindingList damage = new();
    private readonly List<Descriptor> roots = [];
    private DeviceDescriptor? device;
    private bool hasString;

    /// <summary>An interface or an endpoint may stand on its own only until a device, a configuration or a BOS is read.</summary>
    private bool TakesFragments => device is null && roots.LastOrDefault() is not (ConfigurationDescriptor or BosDescriptor);

    public void ReadSequence(DescriptorSource source, int start)
    {
        var bytes = source.Bytes;
        var loose = new NodeReader(damage, Add);
        for (var at = start; at < bytes.Length;)
        {
            // A fragment that begins with an interface ends at the next outermost descriptor.
            loose = BeginsOutermost(bytes, at) ? new NodeReader(damage, Add) : loose;
            if (MicrosoftParser.Recognize(bytes, at) is { } microsoft)
            {
                at += Keep(MicrosoftParser.ReadGroup(source, at, microsoft, damage)).ByteCount;
            }
            else if (at > 0 && IsTerminator(bytes, at))
            {
                at++;
            }
            else if (at > 0 && !BeginsOutermost(bytes, at) && !TakesFragments)
            {
                damage.Add(Rules.TrailingBytes, source.Offset + at, $"The last {bytes.Length - at} bytes belong to no descriptor");
                at += Keep(new GeneralDescriptor(source.Slice(at, int.MaxValue), StandardLayouts.Unreadable)).ByteCount;
            }
            else
            {
                at += bytes.ByteAt(at + 1) switch
                {
                    _ when !BeginsOutermost(bytes, at) && at > 0 => loose.ReadOne(source, at),
                    DescriptorCode.Device => ReadDevice(source.Slice(at, DeviceExtent(bytes, at))).ByteCount,
                    DescriptorCode.Configuration or DescriptorCode.OtherSpeedConfiguration =>
                        ReadConfiguration(source.Slice(at, Extent(bytes, at, ConfigurationDescriptor.HeaderSize))).ByteCount,
                    DescriptorCode.Bos => ReadBos(source.Slice(at, Extent(bytes, at, BosDescriptor.HeaderSize))).ByteCount,
                    DescriptorCode.String when bytes[at] >= 2 => ReadString(source.Slice(at, bytes[at])).ByteCount,
                    _ => loose.ReadOne(source, at),
                };
            }
        }
    }

    public DeviceDescriptor ReadDevice(DescriptorSource source)
    {
        var next = new DeviceDescriptor(source);
        CheckHeader(source, DeviceDescriptor.Size, next.Name);
        if (source.Bytes.Length > DeviceDescriptor.Size)
        {
            damage.Add(Rules.DescriptorLength, source.Offset,
                $"The Device descriptor has {source.Bytes.Length} bytes, not {DeviceDescriptor.Size}", "Remove the extra bytes.");
        }

        if (device is null)
        {
            // Source files often declare other descriptors ahead of the device's.
            roots.ForEach(next.Add);
            roots.Clear();
        }

        roots.Add(device = next);
        return next;
    }

    public ConfigurationDescriptor ReadConfiguration(DescriptorSource source)
    {
        // At SuperSpeed, bMaxPacketSize0 is the exponent 9 and power is counted in units of 8 mA.
        var superSpeed = device is null ? HasCompanion(source.Bytes) : device is { UsbVersion: >= 0x0300, MaxPacketSize0: 9 };
        return ReadContainer(source, ConfigurationDescriptor.HeaderSize, whole => new ConfigurationDescriptor(whole, superSpeed ? 8 : 2));
    }

    /// <summary>Gives configurations with no device descriptor one root.</summary>
    public void GroupLooseConfigurations(DescriptorSource source)
    {
        if (roots.OfType<ConfigurationDescriptor>().Any())
        {
            var set = new ConfigurationSet(source.Slice(0, int.MaxValue));
            roots.ForEach(set.Add);
            roots.Clear();
            roots.Add(set);
        }
    }

    public IReadOnlyList<Descriptor> Finish()
    {
        var warnings = damage.ToList();
        roots.ForEach(root => root.Warnings = warnings);
        return roots;
    }

    public static bool BeginsConfiguration(byte[] bytes, int at) =>
        (bytes.ByteAt(at), bytes.ByteAt(at + 1)) is (ConfigurationDescriptor.HeaderSize, DescriptorCode.Configuration);

    /// <summary>Whether a descriptor that is fetched by a request of its own begins here.</summary>
    private static bool BeginsOutermost(byte[] bytes, int at) =>
        MicrosoftParser.Recognize(bytes, at) is not null || (bytes.ByteAt(at) >= 2 && IsOutermostType(bytes.ByteAt(at + 1)));

    private static bool IsOutermostType(byte type) =>
        type is DescriptorCode.Device or DescriptorCode.Configuration or DescriptorCode.String or DescriptorCode.DeviceQualifier
            or DescriptorCode.OtherSpeedConfiguration or DescriptorCode.Bos or DescriptorCode.Hub or DescriptorCode.SuperSpeedHub;

    /// <summary>Keil's stack and its descendants end an array of descriptors with a zero that is never sent.</summary>
    private static bool IsTerminator(byte[] bytes, int at) =>
        bytes[at] == 0 && (at + 1 == bytes.Length || BeginsOutermost(bytes, at + 1));

    private static bool HasCompanion(byte[] bytes)
    {
        var at = 0;
        while (bytes.ByteAt(at) >= 2 && bytes.ByteAt(at + 1) != DescriptorCode.EndpointCompanion)
        {
            at += bytes[at];
        }

        return bytes.ByteAt(at) >= 2;
    }

    /// <summary>
    /// 18, unless a configuration begins a little to either side: then a field was left out or doubled, which must not spoil the rest.
    /// </summary>
    private static int DeviceExtent(byte[] bytes, int start)
    {
        const int usual = DeviceDescriptor.Size;
        bool LeadsToInterface(int at) =>
            bytes.ByteAt(at + ConfigurationDescriptor.HeaderSize + 1) is DescriptorCode.Interface or DescriptorCode.InterfaceAssociation;

        return Enumerable.Range(usual - 3, 7)
            .Where(size => BeginsConfiguration(bytes, start + size) && LeadsToInterface(start + size))
            .Where(size => !(size == usual + 1 && IsTerminator(bytes, start + usual)))
            .DefaultIfEmpty(usual).OrderBy(size => size != usual).First();
    }

    /// <summary>
    /// The length of a configuration or BOS: wTotalLength if it ends where something else begins, else what its descriptors add up to.
    /// </summary>
    private static int Extent(byte[] bytes, int start, int headerSize)
    {
        var declaredEnd = start + Math.Max(headerSize, bytes.WordAt(start + 2));
        if (declaredEnd == bytes.Length || BeginsConfiguration(bytes, declaredEnd)
            || (bytes.ByteAt(declaredEnd), bytes.ByteAt(declaredEnd + 1)) is (DeviceDescriptor.Size, DescriptorCode.Device))
        {
            return declaredEnd - start;
        }

        var end = start + headerSize;
        while (bytes.ByteAt(end) >= 2 && !BeginsOutermost(bytes, end) && (end < declaredEnd || IsMember(bytes, end)))
        {
            end += bytes[end];
        }

        // An impossible bLength hides where the descriptors end, and then the declared length is the best guess.
        return (bytes.ByteAt(end) < 2 ? Math.Max(end, declaredEnd) : end) - start;
    }

    /// <summary>Whether what lies past wTotalLength is a descriptor that was meant to be inside it, and not mere filling.</summary>
    private static bool IsMember(byte[] bytes, int at) =>
        at + bytes[at] <= bytes.Length && bytes[at + 1] is >= DescriptorCode.Interface and < 0x60;

    private BosDescriptor ReadBos(DescriptorSource source) =>
        ReadContainer(source, BosDescriptor.HeaderSize, static whole => new BosDescriptor(whole));

    private T ReadContainer<T>(DescriptorSource source, int headerSize, Func<DescriptorSource, T> create)
        where T : Descriptor
    {
        var container = Keep(create(source));
        var declared = source.Bytes.WordAt(2);
        if (CheckHeader(source, headerSize, container.Name) && declared != source.Bytes.Length)
        {
            damage.Add(Rules.TotalLength, source.Offset + 2,
                $"{container} declares wTotalLength {declared}, but has {source.Bytes.Length} bytes");
        }

        new NodeReader(damage, node =>
        {
            container.Add(node);
            if (node is EndpointDescriptor)
            {
                damage.Add(Rules.Misplaced, node.Offset, $"{node} follows no interface descriptor");
            }
        }).ReadAll(source, headerSize);
        return container;
    }

    private Descriptor ReadString(DescriptorSource source)
    {
        damage.CheckWhole(source, source.Bytes[0], "String");
        if (MicrosoftParser.IsOsString(source.Bytes))
        {
            return Keep(new GeneralDescriptor(source, MicrosoftLayouts.OsString));
        }

        // The bytes do not say which string is the list of languages: take the first, if it begins with English or holds one id.
        // A linker may put it anywhere, but then it is US English alone.
        var listsLanguages = source.Bytes is [4, _, 0x09, 0x04]
            || (!hasString && (source.Bytes.WordAt(2) == 0x0409 || (source.Bytes.Length == 4 && source.Bytes[3] is 0x04 or 0x08)));
        hasString = true;
        return Keep(new StringDescriptor(source, listsLanguages));
    }

    private bool CheckHeader(DescriptorSource source, int size, string name)
    {
        if (source.Bytes.Length > 0 && source.Bytes[0] != size)
        {
            damage.Add(Rules.DescriptorLength, source.Offset, $"The {name} descriptor has bLength {source.Bytes[0]}, not {size}");
        }

        return damage.CheckWhole(source, size, name);
    }

    private T Keep<T>(T node)
        where T : Descriptor
    {
        Add(node);
        return node;
    }

    private void Add(Descriptor node) => (device is null ? roots.Add : (Action<Descriptor>)device.Add)(node);
}
