using LpcUsb.Descriptors;
using LpcUsb.Devices;

namespace LpcUsb.Inspection;

/// <summary>All that one file or paste holds: descriptor trees, report descriptors, or both, of one device or of several.</summary>
internal sealed class DescriptorDocument
{
    private readonly DescriptorKind? kind;
    private readonly CancellationToken cancellation;

    public DescriptorDocument(IReadOnlyList<byte[]> arrays, DescriptorKind? kind)
        : this([InputSet.Of(arrays)], kind)
    {
    }

    /// <summary>With no <paramref name="kind"/>, report descriptors are told from the others by their first bytes.</summary>
    public DescriptorDocument(IReadOnlyList<InputSet> sets, DescriptorKind? kind, CancellationToken cancellation = default)
    {
        this.kind = kind;
        this.cancellation = cancellation;
        if (!sets.Any(set => set.Parts.Exists(part => part.Bytes.Length > 0)))
        {
            throw new UsbException(UsbError.InvalidData, sets.Any(set => set.Recording is not null)
                ? "The recording holds reports, but no descriptor. "
                    + "Give the file that has it, or dump it with 'usbhid-dump -e descriptor'."
                : "The input holds no bytes. Give a descriptor as a binary dump, hex, a hex dump or a C array.");
        }

        Sets = [.. sets.Select(new SetDecoder(forcesReports: kind == DescriptorKind.HidReport, cancellation).Decode)];
        Descriptors = [.. Sets.SelectMany(Pick)];
        if (Descriptors.Count == 0)
        {
            var held = Sets.SelectMany(
                set => set.Roots.Select(root => root.Name).Concat(set.ReportDescriptors.Select(_ => "HID report descriptor")));
            var why = kind == DescriptorKind.HidReport
                ? Notes().FirstOrDefault(note => note.Contains(ReportAssembly.LacksReports))
                : null;
            throw new UsbException(UsbError.InvalidData,
                $"The input holds no descriptor of type {kind}, but: {string.Join(", ", held.Distinct())}. "
                + (why ?? "Leave -Type out, or give other bytes."));
        }
    }

    public IReadOnlyList<DecodedSet> Sets { get; }

    /// <summary>The trees and report descriptors, or with a kind, the nodes of that kind.</summary>
    public IReadOnlyList<object> Descriptors { get; }

    private bool TakesTrees => kind != DescriptorKind.HidReport;

    private bool TakesReports => kind is null or DescriptorKind.HidReport;

    /// <summary>What the input leaves out or leaves in doubt. These are no faults of the descriptors.</summary>
    public IEnumerable<string> Notes() =>
        Sets.SelectMany(set => set.Source.Notes.Select(note => LabelOf(set) is { } label ? $"{label}: {note}" : note));

    /// <summary>The damage in what <see cref="Descriptors"/> holds. Where there are several devices, its source names one.</summary>
    public IEnumerable<Finding> Warnings() => Sets.SelectMany(set => (TakesTrees && set.Roots.Count > 0 ? set.Roots[0].Warnings : [])
        .Concat(TakesReports ? set.ReportDescriptors.SelectMany(descriptor => descriptor.Warnings) : [])
        .Select(finding => finding.In(LabelOf(set))));

    public IEnumerable<Finding> Check(UsbSpeed speed, Controller? controller, string? source) =>
        Sets.Until(cancellation).SelectMany(set =>
        {
            var own = LabelOf(set) is { } label ? $"{source} ({label})".TrimStart() : source;
            return (TakesTrees ? set.CheckTrees(speed, controller, own) : []).Concat(TakesReports ? set.CheckReports(own) : []);
        });

    private static DescriptorKind? KindOf(Descriptor node) => node switch
    {
        DeviceDescriptor => DescriptorKind.Device,
        ConfigurationDescriptor { IsOtherSpeed: true } => DescriptorKind.OtherSpeedConfiguration,
        ConfigurationDescriptor => DescriptorKind.Configuration,
        StringDescriptor => DescriptorKind.String,
        BosDescriptor => DescriptorKind.Bos,
        HidDescriptor => DescriptorKind.Hid,
        GeneralDescriptor { Layout: var layout } =>
            layout == StandardLayouts.Qualifier ? DescriptorKind.DeviceQualifier
            : layout == StandardLayouts.Hub || layout == StandardLayouts.SuperSpeedHub ? DescriptorKind.Hub
            : layout == MicrosoftLayouts.OsString || layout == MicrosoftLayouts.CompatibleIds ? DescriptorKind.MicrosoftOs10
            : layout == MicrosoftLayouts.Properties ? DescriptorKind.MicrosoftOs10
            : layout == MicrosoftLayouts.Set ? DescriptorKind.MicrosoftOs20
            : null,
        _ => null,
    };

    private string? LabelOf(DecodedSet set) => Sets.Count > 1 ? set.Source.Label : null;

    private IEnumerable<object> Pick(DecodedSet set) => kind switch
    {
        null => [.. set.Roots, .. set.ReportDescriptors],
        DescriptorKind.HidReport => set.ReportDescriptors,
        DescriptorKind.String when set.Source.Strings.Count > 0
            && !set.Roots.SelectMany(root => root.Walk()).OfType<StringDescriptor>().Any() =>
            set.Source.Strings.OrderBy(known => known.Key).Select(known => StringDescriptor.Of(known.Key, known.Value)),
        _ => set.Roots.SelectMany(root => root.Walk()).Where(node => KindOf(node) == kind),
    };
}
