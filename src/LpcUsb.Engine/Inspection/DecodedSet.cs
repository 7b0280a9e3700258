using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Text;

namespace LpcUsb.Inspection;

/// <summary>The descriptors of one device of an input, decoded.</summary>
internal sealed class DecodedSet
{
    private readonly List<DescriptorPart> treeParts;

    /// <summary><paramref name="forcesReports"/> takes bytes for report descriptors although they do not begin as one does.</summary>
    public DecodedSet(InputSet source, bool forcesReports, Action<ReportDescriptor>? onReport = null)
    {
        Source = source.Objection is null || forcesReports ? source : throw new UsbException(UsbError.InvalidData, source.Objection);
        var filled = source.Parts.FindAll(part => part.Bytes.Length > 0);
        var forced = forcesReports && !filled.Exists(part => part.IsReport ?? ReportDescriptorParser.Recognizes(part.Bytes));
        var isReport = filled.ToLookup(part =>
            part.IsReport ?? (forced ? !IsDeviceOrConfiguration(part.Bytes) : ReportDescriptorParser.Recognizes(part.Bytes)));
        ReportDescriptors = [.. isReport[true].Select(part => ParseReport(part, onReport))];
        treeParts = [.. isReport[false]];
        Roots = source.Parse(treeParts, new() { Registry = UsbIds.System.Find });
        if (Roots.Count > 0 && !forcesReports && !IsPlausible(Roots[0]))
        {
            throw new UsbException(UsbError.InvalidData,
                $"The bytes begin with {Hex.Format([.. treeParts.SelectMany(part => part.Bytes).Take(9)], 8)}, as no descriptor does. "
                + "Give them from bLength on, without a packet's header, or use -Type HidReport for a report descriptor.");
        }

        if (Roots.Count > 0 && Roots[0].Names.Origin is not null)
        {
            var damage = GapFilter.Apply(treeParts, parts => Reparse(parts)[0].Warnings).AsReadOnly();
            Roots.ToList().ForEach(root => root.Warnings = damage);
        }
    }

    public InputSet Source { get; }

    public IReadOnlyList<Descriptor> Roots { get; }

    public IReadOnlyList<ReportDescriptor> ReportDescriptors { get; }

    public IEnumerable<Finding> CheckTrees(UsbSpeed speed, Controller? controller, string? source)
    {
        IEnumerable<Finding> CheckParts(IReadOnlyList<DescriptorPart> parts) =>
            Check(Roots[0].Names.Origin is null ? Roots : Reparse(parts), speed, controller);

        return Roots.Count == 0 ? [] : GapFilter.Apply(SpeedTwins.At(treeParts, speed), CheckParts)
            .OrderBy(finding => finding.Offset).Select(finding => finding.In(source));
    }

    /// <summary>
    /// Offsets count within each report descriptor, so the source says which one is meant when there is more to the input.
    /// </summary>
    public IEnumerable<Finding> CheckReports(string? source) => ReportDescriptors.SelectMany((descriptor, index) =>
    {
        var own = Roots.Count + ReportDescriptors.Count == 1 ? source : $"{source} (report descriptor {index + 1})".TrimStart();
        return ReportLinter.Check(descriptor).Select(finding => finding.In(own));
    });

    private static ReportDescriptor ParseReport(DescriptorPart part, Action<ReportDescriptor>? onReport)
    {
        var descriptor = ReportDescriptorParser.Parse(part.Bytes, part.Interface);
        descriptor.ImageAddress = part.Address;
        onReport?.Invoke(descriptor);
        return descriptor;
    }

    private static bool IsDeviceOrConfiguration(byte[] bytes) =>
        bytes is [DeviceDescriptor.Size, DescriptorCode.Device, ..]
        || (bytes is [ConfigurationDescriptor.HeaderSize, DescriptorCode.Configuration, ..]
            && bytes.ByteAt(ConfigurationDescriptor.HeaderSize + 1) is DescriptorCode.Interface or DescriptorCode.InterfaceAssociation);

    /// <summary>Any bytes can be read as an unknown descriptor; take them so only if their type is one that classes use.</summary>
    private static bool IsPlausible(Descriptor first) => first is not GeneralDescriptor general
        || (general.Layout != StandardLayouts.Unreadable
            && (general.Layout != StandardLayouts.Unknown || first.ByteAt(1) is > 0x20 and < 0x30));

    private IReadOnlyList<Descriptor> Reparse(IReadOnlyList<DescriptorPart> parts) => Source.Parse(parts, DescriptorNames.None);

    private IEnumerable<Finding> Check(IReadOnlyList<Descriptor> roots, UsbSpeed speed, Controller? controller) =>
        roots[0].Warnings.Concat(roots.SelectMany(root => DescriptorLinter.Check(root, speed, controller)))
            .Concat(CheckReportLengths(roots));

    /// <summary>
    /// When an input has as many report descriptors as HID descriptors, each declared length should be that of one of them.
    /// </summary>
    private IReadOnlyList<Finding> CheckReportLengths(IReadOnlyList<Descriptor> roots)
    {
        var findings = new FindingList();
        var nodes = roots.SelectMany(root => root.Walk()).ToList();
        var declared = nodes.OfType<HidDescriptor>().Where(hid => hid.ReportDescriptorLength > 0).ToList();
        var repeated = nodes.OfType<ConfigurationDescriptor>().Where(other => other.IsOtherSpeed).SelectMany(other => other.Walk());
        var areAllThere = declared.Except(repeated).Count() == ReportDescriptors.Count && ReportDescriptors.Count > 0;
        var lengths = new SortedSet<int>(ReportDescriptors.Select(descriptor => descriptor.Bytes.Length));
        foreach (var hid in declared.Where(hid => areAllThere && !lengths.Contains(hid.ReportDescriptorLength)))
        {
            var found = string.Join(" or ", lengths.Take(8));
            findings.Add(Rules.HidReportLength, hid.Offset + hid.ReportEntry + 1,
                $"wDescriptorLength is {hid.ReportDescriptorLength}, but the report descriptor has {found} bytes");
        }

        return findings.ToList();
    }
}
