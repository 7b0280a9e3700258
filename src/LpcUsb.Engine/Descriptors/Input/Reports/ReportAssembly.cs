namespace LpcUsb.Descriptors;

/// <summary>Puts the descriptors of one device in a tool's report together again, and notes all that the report leaves out.</summary>
internal sealed class ReportAssembly(string tool, string howToGetReports)
{
    /// <summary>A computer with fifty devices has about two thousand.</summary>
    public const int MostDescriptors = 50_000;

    public const string LacksReports = "has no report descriptor for";

    private readonly InputSet set = new() { IsDelimited = true };
    private readonly List<DescriptorPart> reports = [];
    private readonly List<DescriptorPart> open = [];
    private readonly HashSet<string> gaps = [];
    private readonly SortedSet<byte> lackingReports = [];
    private InterfaceDescriptor? owner;
    private bool isOpenWhole;

    private bool IsEmpty => set.Parts.Count + open.Count == 0;

    public static List<InputSet> Assemble(IEnumerable<ReportedDescriptor> descriptors, string tool, string howToGetReports)
    {
        List<ReportAssembly> devices = [new(tool, howToGetReports)];
        foreach (var descriptor in descriptors)
        {
            if (descriptor.Type == DescriptorCode.Device && !devices[^1].IsEmpty)
            {
                devices.Add(new(tool, howToGetReports));
            }

            devices[^1].Add(descriptor);
        }

        return devices.Where(device => !device.IsEmpty).Select(device => device.Finish()).ToList() is { Count: > 0 } sets
            ? sets
            : throw new UsbException(UsbError.InvalidData, $"The {tool} report shows no descriptor. Give the whole report of a device.");
    }

    private static bool IsContainer(byte type) =>
        type is DescriptorCode.Configuration or DescriptorCode.OtherSpeedConfiguration or DescriptorCode.Bos;

    /// <summary>Whether it is fetched by a request of its own, and holds no other descriptors.</summary>
    private static bool StandsAlone(byte type) =>
        type is DescriptorCode.Device or DescriptorCode.DeviceQualifier or DescriptorCode.Hub or DescriptorCode.SuperSpeedHub;

    private void Add(ReportedDescriptor descriptor)
    {
        foreach (var known in descriptor.Strings.Where(known => !set.Strings.ContainsKey(known.Key)))
        {
            set.Strings[known.Key] = known.Value;
        }

        var missing = new List<string>();
        if (descriptor.Assemble(owner, missing.Add) is not { } part)
        {
            return;
        }

        var type = part.Bytes[1];
        if (IsContainer(type) || StandsAlone(type))
        {
            Close();

            // Some tools dump a whole configuration beneath its header, and then its members need not be put together.
            var total = part.Bytes.WordAt(2);
            isOpenWhole = IsContainer(type) && part.Unknown is null && descriptor.Dump.Count >= Math.Max(total, part.Bytes.Length + 1);
            open.Add(isOpenWhole ? part with { Bytes = [.. descriptor.Dump.Take(Math.Max(total, part.Bytes.Length))] } : part);
            if (type == DescriptorCode.Device)
            {
                (set.Bus, set.DeviceAddress, set.Speed) = descriptor.Place;
            }
        }
        else if (!Belongs(type))
        {
            return;
        }
        else
        {
            AddMember(part, descriptor);
        }

        gaps.UnionWith(isOpenWhole ? [] : missing);
    }

    /// <summary>Tools also print strings, the endpoints that are open, and descriptors that they have moved out of their place.</summary>
    private bool Belongs(byte type) => (open.FirstOrDefault()?.Bytes[1], type) switch
    {
        (_, DescriptorCode.String) => false,
        (DescriptorCode.Bos, _) => type == DescriptorCode.DeviceCapability,
        ({ } openType, _) when StandsAlone(openType) => type is DescriptorCode.Interface or DescriptorCode.InterfaceAssociation,
        _ => true,
    };

    private void AddMember(DescriptorPart part, ReportedDescriptor descriptor)
    {
        if (open is [{ Bytes: [_, var openType, ..] }] && StandsAlone(openType))
        {
            Close();
        }

        owner = part.Bytes[1] == DescriptorCode.Interface ? new(new(part.Bytes, 0, DescriptorNames.None)) : owner;
        open.AddRange(isOpenWhole ? [] : [part]);
        var isHid = part.Bytes[1] == DescriptorCode.Functional && owner is null or { Class: UsbClass.Hid };
        if (!isHid || open[0].Bytes[1] == DescriptorCode.OtherSpeedConfiguration)
        {
            return;
        }

        if (descriptor.Items.Count > 0 && descriptor.Items.Count == (descriptor.ItemsLength ?? part.Bytes.WordAt(7)))
        {
            reports.Add(new([.. descriptor.Items]) { IsReport = true, Interface = owner?.Number });
        }
        else if (owner is not null)
        {
            lackingReports.Add(owner.Number);
        }
    }

    private void Close()
    {
        if (open.Count == 0)
        {
            return;
        }

        byte[] bytes = [.. open.SelectMany(part => part.Bytes)];
        var type = bytes[1];
        var declared = bytes.WordAt(2);
        var isShort = IsContainer(type) && bytes.Length < declared;
        var isFragment = !IsContainer(type) && !StandsAlone(type);
        set.Parts.Add(new(bytes)
        {
            IsReport = false,
            IsIncomplete = isShort || isFragment,
            Unknown = open.Exists(part => part.Unknown is not null)
                ? [.. open.SelectMany(part => part.Unknown ?? new bool[part.Bytes.Length])]
                : null,
        });
        if (isShort)
        {
            var name = type == DescriptorCode.Bos ? "the BOS" : $"configuration {bytes.ByteAt(5)}";
            set.Notes.Add($"The {tool} report shows {bytes.Length} of the {declared} bytes of {name}: "
                + "the tool or the paste left descriptors out, or wTotalLength is wrong. "
                + "Nothing that depends on them is checked; a binary dump has them all.");
        }

        open.Clear();
        owner = null;
        isOpenWhole = false;
    }

    private InputSet Finish()
    {
        Close();
        if (set.Parts[0].Bytes is [_, DescriptorCode.Device, ..] device)
        {
            set.LabelBy(device);

            // Windows calls SuperSpeed "High" in the place that its tools read.
            set.Speed = device.ByteAt(7) == 9 ? UsbSpeed.Unknown : set.Speed;
            var shown = set.Parts.Count(part => part.Bytes[1] == DescriptorCode.Configuration);
            if (shown < device.ByteAt(17))
            {
                set.Parts[0] = set.Parts[0] with { IsIncomplete = true };
                set.Notes.Add($"The {tool} report shows {shown} of the device's {device[17]} configurations. "
                    + "'lsusb -v' and a binary dump have them all.");
            }
        }

        if (gaps.Count > 0)
        {
            var names = string.Join(", ", gaps.OrderBy(name => name, StringComparer.Ordinal).Take(8))
                + (gaps.Count > 8 ? $" and {gaps.Count - 8} more" : "");
            set.Notes.Add($"The {tool} report leaves out {names}. These show as '?' and are not checked; a binary dump has them.");
        }

        lackingReports.ExceptWith(reports.Select(report => report.Interface ?? 0));
        if (lackingReports.Count > 0)
        {
            set.Notes.Add($"The {tool} report {LacksReports} interface {string.Join(", ", lackingReports)}. {howToGetReports}");
        }

        // Alternate settings repeat their interface's report descriptor.
        set.Parts.AddRange(reports.GroupBy(report => (report.Interface, Text.Hex.Format(report.Bytes))).Select(same => same.First()));
        return set;
    }
}
