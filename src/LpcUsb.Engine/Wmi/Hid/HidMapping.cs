using System.Text.RegularExpressions;
using LpcUsb.Hid;
using LpcUsb.Text;

namespace LpcUsb.Wmi;

/// <summary>A value in a report: its layout, and its place among that layout's values.</summary>
internal readonly record struct ReportPlace(ReportLayout Report, int Index)
{
    public ReportField Field => Report.Values[Index];
}

/// <summary>A property of a block from HID. A device may give the same value in an input report and in a feature report.</summary>
internal sealed record HidProperty(DataItem Item, ReportPlace? Input, ReportPlace? Feature);

/// <summary>The input and feature reports of a report descriptor, as the properties of one class.</summary>
internal sealed class HidMapping
{
    public const int MostProperties = 4096;

    private const int LongestStem = 52;
    private const ushort PowerPage = 0x84;

    /// <summary><paramref name="writable"/> has names, with wildcards.</summary>
    /// <exception cref="UsbException">It has nothing to publish, or a name is wrong.</exception>
    public HidMapping(ReportDescriptor descriptor, IReadOnlyList<string> writable)
    {
        Descriptor = descriptor;
        var inputs = PlacesIn(descriptor, ReportType.Input);
        var features = PlacesIn(descriptor, ReportType.Feature);
        if (inputs.Count + features.Count is 0 or > MostProperties)
        {
            throw new UsbException(inputs.Count + features.Count == 0 ? UsbError.InvalidData : UsbError.LimitExceeded,
                $"The report descriptor has {inputs.Count + features.Count} values in input and feature reports, and a block takes 1 to "
                + $"{MostProperties}. Check that it is the right interface's, or describe one report with -Property.");
        }

        List<(ReportPlace? Input, ReportPlace? Feature)> pairs = [];
        pairs.AddRange(inputs.Select(input => ((ReportPlace?)input, TakeMatchingFeature(input, features))));
        pairs.AddRange(features.Select(feature => ((ReportPlace?)null, (ReportPlace?)feature)));
        var names = Unique(NamesOf(pairs.ConvertAll(pair => (pair.Input ?? pair.Feature)!.Value.Field)));
        var all = pairs.Select((pair, index) => Describe(names[index], pair.Input, pair.Feature)).ToList();
        CheckWritable(all, writable);
        bool IsChosen(HidProperty property) => CanBeWritten(property) && writable.Any(name => Wildcard.IsLike(property.Item.Name, name));

        Properties = all.ConvertAll(property => property with { Item = property.Item with { IsWritable = IsChosen(property) } });
        Features = [.. Properties.Select(property => property.Feature?.Report).OfType<ReportLayout>().Distinct()];
        Inputs = [.. inputs.Select(input => input.Report).Distinct()];
    }

    public ReportDescriptor Descriptor { get; }

    public IReadOnlyList<HidProperty> Properties { get; }

    public IReadOnlyList<ReportLayout> Features { get; }

    public IReadOnlyList<ReportLayout> Inputs { get; }

    /// <summary>Whether a device with that descriptor means the same by its reports. Of a rebuilt one only the lengths are sure.</summary>
    public bool Fits(ReportDescriptor other)
    {
        static object ShapeOf(ReportField field) =>
            (field.Name, field.BitOffset, field.BitSize, field.Count, field.IsSigned, field.IsScaled ? ReportDecoder.Scale(field, 100) : 0);

        bool IsSame(ReportLayout ours) => other.TryFind(ours.Type, ours.Id) is { } theirs && theirs.Length == ours.Length
            && (other.IsMadeUp || Descriptor.IsMadeUp || theirs.Values.Select(ShapeOf).SequenceEqual(ours.Values.Select(ShapeOf)));

        return Features.Concat(Inputs).All(IsSame);
    }

    private static List<ReportPlace> PlacesIn(ReportDescriptor descriptor, ReportType type) =>
    [
        .. from report in descriptor.Reports
           where report.Type == type
           from index in Enumerable.Range(0, report.Values.Length)
           select new ReportPlace(report, index),
    ];

    // One usage in one collection is one value. A vendor's usages promise nothing.
    private static ReportPlace? TakeMatchingFeature(ReportPlace input, List<ReportPlace> features)
    {
        static object MeaningOf(ReportField field) =>
            (field.UsagePage, field.Usage, field.Collection, field.Count, field.Unit, field.IsScaled, field.IsArray || field.IsBytes);

        var field = input.Field;
        var isPlain = field is { Usage: > 0, IsArray: false, IsBytes: false, IsRelative: false }
            && !UsageNames.IsVendorPage(field.UsagePage);
        var index = isPlain ? features.FindIndex(feature => MeaningOf(feature.Field).Equals(MeaningOf(field))) : -1;
        if (index < 0)
        {
            return null;
        }

        var twin = features[index];
        features.RemoveAt(index);
        return twin;
    }

    // A UPS has a Voltage for its battery, its input and its output. The first keeps that name, and the others say whose they are.
    private static List<string> NamesOf(List<ReportField> fields)
    {
        var firstOwners = fields.GroupBy(field => field.Name).ToDictionary(same => same.Key, same => same.First().Collection?.Name);
        string? PrefixOf(ReportField field) => field.Collection?.Name == firstOwners[field.Name] ? null : field.Collection?.Name;

        return fields.ConvertAll(field => Spell(PrefixOf(field) + field.Name));
    }

    private static string Spell(string name)
    {
        var plain = string.Concat(Regex.Replace(name, "[^A-Za-z0-9_]", "").Take(LongestStem)).Trim('_');
        string[] taken = [BlockSchema.InstanceName.Name, BlockSchema.Active.Name, BlockSchema.LostEvents.Name, "Device", "ClassName"];
        return DataBlockDefinition.IsKeyword(plain) || taken.Contains(plain, StringComparer.OrdinalIgnoreCase) ? plain + "Value"
            : plain is [] or [>= '0' and <= '9', ..] ? "Value" + plain
            : plain;
    }

    // Each name goes to its first owner, so that a number that is added here never takes another field's name.
    private static List<string> Unique(List<string> names)
    {
        var taken = new HashSet<string>(names, StringComparer.OrdinalIgnoreCase);
        var given = new Dictionary<string, int>(StringComparer.OrdinalIgnoreCase);
        return names.ConvertAll(name =>
        {
            var number = given.TryGetValue(name, out var last) ? last + 1 : 1;
            while (number > 1 && !taken.Add($"{name}_{number}"))
            {
                number++;
            }

            given[name] = number;
            return number == 1 ? name : $"{name}_{number}";
        });
    }

    private static HidProperty Describe(string name, ReportPlace? input, ReportPlace? feature)
    {
        var places = new[] { input, feature }.OfType<ReportPlace>().ToList();
        var field = places[0].Field;
        var origin = string.Join(", and ", places.Select(place => $"{place.Field.Name} of {place.Report}"));
        var description = field.Collection is { } owner ? $"{origin}. In {owner.Name}." : $"{origin}.";
        var item = new DataItem(name, TypeOf([.. places.Select(place => place.Field)]), description)
        {
            Units = field.Unit,
            IsCommand = feature is { } written && IsCommand(written.Field),
            IsList = field.IsArray || (field.Count > 1 && !field.IsBytes),
        };
        return new(item, input, feature);
    }

    // What the device changes by itself is no setting. Nor are a UPS's switches, countdowns, self-test and reset, however flagged.
    private static bool IsCommand(ReportField field) =>
        field.IsRelative || field.Item.Flags.HasFlag(MainFlags.Volatile)
        || field is { UsagePage: PowerPage, Usage: (>= 0x50 and <= 0x52) or (>= 0x55 and <= 0x59) };

    private static ItemType TypeOf(ReportField[] fields)
    {
        var isSigned = fields.Any(field => field.IsSigned);
        var bits = fields.Max(field => field.BitSize + (isSigned && !field.IsSigned ? 1 : 0));
        return fields[0] switch
        {
            { IsArray: true } => ItemType.String,
            { IsBytes: true } => ItemType.Bytes,
            { IsScaled: true } => ItemType.Real64,
            _ when bits <= 8 => isSigned ? ItemType.SInt8 : ItemType.UInt8,
            _ when bits <= 16 => isSigned ? ItemType.SInt16 : ItemType.UInt16,
            _ when bits <= 32 => isSigned ? ItemType.SInt32 : ItemType.UInt32,
            _ => isSigned ? ItemType.SInt64 : ItemType.UInt64,
        };
    }

    private static bool CanBeWritten(HidProperty property) =>
        property.Feature is { Field.Item.Flags: var flags } && !flags.HasFlag(MainFlags.Constant) && !property.Item.IsArray;

    private static void CheckWritable(List<HidProperty> all, IReadOnlyList<string> writable)
    {
        var choices = all.Where(CanBeWritten).Select(property => property.Item.Name).ToList();
        if (writable.FirstOrDefault(name => !choices.Exists(choice => Wildcard.IsLike(choice, name))) is { } wrong)
        {
            const string lead = "Only a single value of a feature report that is not constant can be written, and there is none named";
            throw WmiFailure.Unknown(CimStatus.InvalidParameter, lead, wrong, choices.Take(40));
        }
    }
}
