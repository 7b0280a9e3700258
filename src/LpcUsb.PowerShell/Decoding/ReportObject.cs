using System.Collections;
using System.Globalization;
using LpcUsb.Hid;
using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>A report's values as PowerShell holds them, in both directions.</summary>
internal static class ReportObject
{
    private const int LongestValueShown = 200;

    // PowerShell's own ToString() of such an object is empty.
    private static readonly PSCodeMethod Text = new(nameof(ToString), typeof(ReportObject).GetMethod(nameof(Describe)));

    public static PSObject Create(ReportLayout layout, Report report, object?[] values, (object? Sequence, object? Timestamp) origin)
    {
        var result = new PSObject();
        var properties = result.Properties;
        void Add(string name, object? value) => properties.Add(new PSNoteProperty(name, value), preValidated: true);

        Add(nameof(Report.ReportId), layout.Id);
        for (var index = 0; index < values.Length; index++)
        {
            Add(layout.Values[index].Name, values[index]);
        }

        if (origin.Timestamp is not null)
        {
            Add(nameof(origin.Sequence), origin.Sequence);
            Add(nameof(origin.Timestamp), origin.Timestamp);
            Add("Time", (ByteData.Unwrap(origin.Timestamp) as DateTime?)?.Exact());
        }

        // Export-Csv writes only the name of an array's type. Values alone, with no array and no origin, lose nothing.
        if (origin.Timestamp is not null || Array.Exists(values, value => value is Array))
        {
            Add(nameof(Report.Hex), report.Hex);
        }

        if (Array.Exists(layout.Values, field => field.Alias is not null))
        {
            AddAliases(result, layout);
        }

        result.Methods.Add(Text, preValidated: true);
        return result;
    }

    /// <summary>As PowerShell writes an object within a string, but with what its arrays hold.</summary>
    public static string Describe(PSObject report)
    {
        var values = OwnProperties(report).Where(property => property.Name != nameof(Report.Hex));
        return $"@{{{string.Join("; ", values.Select(property => $"{property.Name}={Show(property.Value)}"))}}}";
    }

    /// <summary>The fields of a hashtable or an object, and its ReportId if it has one.</summary>
    public static (List<KeyValuePair<string, object?>> Values, byte? ReportId) Read(PSObject source, ReportDescriptor descriptor)
    {
        CsvRows.RequireColumns(source);
        List<KeyValuePair<string, object?>> all = source.BaseObject switch
        {
            IDictionary table => [.. table.Keys.Cast<object>().Select(key => Pair(key.ToString(), table[key]))],
            PSCustomObject => [.. OwnProperties(source).Select(property => Cell(property, descriptor))],
            var other => throw new UsbException(UsbError.InvalidData,
                $"A {other.GetType().Name} holds no named values. Give a hashtable, such as @{{ X = 1 }}."),
        };
        var id = all.Find(pair => UsageNames.Comparer.Equals(pair.Key, nameof(Report.ReportId))).Value;
        all.RemoveAll(pair => ReportLayout.ReservedNames.Contains(pair.Key, UsageNames.Comparer));
        return (all, id is null ? null : AsId(id) ?? throw new UsbException(UsbError.InvalidData,
            "The ReportId among the values is not a whole number from 0 to 255. Correct it, or leave it out."));
    }

    /// <summary>Null if the value is no report id. PowerShell's own conversion would round 1.5 to 2.</summary>
    public static byte? AsId(object? value) =>
        value is not null && LanguagePrimitives.TryConvertTo(value, out byte id)
        && !(LanguagePrimitives.TryConvertTo(value, out double exact) && exact != id)
            ? id
            : null;

    private static IEnumerable<PSPropertyInfo> OwnProperties(PSObject report) =>
        report.Properties.Where(property => property is not PSAliasProperty || report.Methods[nameof(ToString)] is not PSCodeMethod);

    /// <summary>Scripts and CSV files of release 0.1.0 know some fields by number. Those names are there, but are not shown.</summary>
    private static void AddAliases(PSObject report, ReportLayout layout)
    {
        var shown = new PSPropertySet("DefaultDisplayPropertySet", [.. report.Properties.Select(property => property.Name)]);
        report.Members.Add(new PSMemberSet("PSStandardMembers", [shown]));
        foreach (var field in layout.Values.Where(field => field.Alias is not null))
        {
            report.Properties.Add(new PSAliasProperty(field.Alias, field.Name), preValidated: true);
        }
    }

    private static string Show(object? value) => SafeText.ForTerminal(ByteData.Unwrap(value) switch
    {
        byte[] bytes => Hex.Format(bytes),
        Array items => string.Join(", ", items.Cast<object?>().Select(item => Convert.ToString(item, CultureInfo.InvariantCulture))),
        var plain => Convert.ToString(plain, CultureInfo.InvariantCulture),
    }, LongestValueShown);

    private static KeyValuePair<string, object?> Cell(PSPropertyInfo column, ReportDescriptor descriptor)
    {
        var cell = Pair(column.Name, column.Value);
        if (ReferenceEquals(CsvRows.InvariantNumber(cell.Value, isWhole: false), cell.Value))
        {
            return cell;
        }

        bool IsColumn(string? name) => name is not null && UsageNames.Comparer.Equals(name, cell.Key);
        var field = descriptor.Reports.SelectMany(report => report.Values).FirstOrDefault(one => IsColumn(one.Name) || IsColumn(one.Alias));
        return field is { IsBytes: false, IsArray: false } ? new(cell.Key, CsvRows.InvariantNumber(cell.Value, !field.IsScaled)) : cell;
    }

    // Export-Csv writes null as an empty cell.
    private static KeyValuePair<string, object?> Pair(string name, object? value) => new(name, ByteData.Unwrap(value) switch
    {
        "" => null,
        IEnumerable items and not (string or byte[]) => items.Cast<object?>().Select(ByteData.Unwrap).ToArray(),
        var plain => plain,
    });
}
