using System.Collections;
using LpcUsb.Text;

namespace LpcUsb.Hid;

/// <summary>Finds the report that named values belong to, and builds it.</summary>
internal static class ReportEncoder
{
    private const int MostNamesListed = 24;

    /// <summary>Each value is null, a number, a bool, a string, a byte array, or an array of the first four.</summary>
    public static Report Encode(
        ReportDescriptor descriptor, IReadOnlyList<KeyValuePair<string, object?>> values, ReportType? type, byte? id, bool scale)
    {
        var named = new Dictionary<string, object?>(UsageNames.Comparer);
        foreach (var pair in values)
        {
            named[pair.Key] = named.ContainsKey(pair.Key)
                ? throw Invalid($"'{SafeText.ForTerminal(pair.Key, 40)}' is given twice. Give it once.")
                : pair.Value;
        }

        var layout = Choose(descriptor, [.. named.Keys], type, id);
        var data = new byte[layout.Length];
        foreach (var field in layout.Values)
        {
            new FieldEncoder(field, data, scale).Write(ValueOf(field, named));
        }

        return new(layout.Type, layout.Id, data) { Descriptor = descriptor };
    }

    /// <summary>A row of a CSV file has a field under both its names.</summary>
    private static object? ValueOf(ReportField field, Dictionary<string, object?> named)
    {
        var isGiven = named.TryGetValue(field.Name, out var value);
        if (field.Alias is null || !named.TryGetValue(field.Alias, out var aliased))
        {
            return isGiven ? value : Array.Empty<object>();
        }

        return !isGiven || StructuralComparisons.StructuralEqualityComparer.Equals(value, aliased)
            ? aliased
            : throw Invalid($"{field.Name} and {field.Alias} are one field, but are given different values. Give one of them.");
    }

    private static IEnumerable<string> NamesOf(ReportLayout report) =>
        report.Values.SelectMany(field => field.Alias is null ? [field.Name] : new[] { field.Name, field.Alias });

    private static ReportLayout Choose(ReportDescriptor descriptor, List<string> names, ReportType? type, byte? id)
    {
        var allowed = descriptor.Reports.Where(report => report.Type == (type ?? report.Type) && report.Id == (id ?? report.Id)).ToList();
        if (allowed.Count == 0)
        {
            return descriptor.Find(type ?? ReportType.Output, id);
        }

        IEnumerable<string> Missing(ReportLayout report) => names.Except(NamesOf(report), UsageNames.Comparer);
        var given = new HashSet<string>(names, UsageNames.Comparer);
        bool IsFilled(ReportLayout report) =>
            Array.TrueForAll(report.Values, field => given.Contains(field.Name) || given.Contains(field.Alias ?? field.Name));
        var fitting = allowed.Where(report => !Missing(report).Any()).ToList();
        if (fitting.Count == 0)
        {
            var nearest = allowed.OrderBy(report => Missing(report).Count()).First();
            var unknown = SafeText.ForTerminal(Missing(nearest).First(), 40);
            var others = allowed.Count > 1 ? ", and no other report fits better" : "";
            var fields = ListText.FirstOf(nearest.Values, MostNamesListed);
            throw Invalid($"The {nearest} has no field '{unknown}'{others}. Use its fields: {fields}.");
        }

        // Values that fill a whole report are that report's. Otherwise prefer what a host sends.
        var best = fitting.GroupBy(report => (!IsFilled(report), report.Type == ReportType.Input, report.Type))
            .OrderBy(group => group.Key).First().ToList();
        return best.Count == 1 ? best[0] : throw Invalid($"The values fit {ReportDescriptor.List(best)}. Choose one with -ReportId.");
    }

    private static UsbException Invalid(string message) => new(UsbError.InvalidData, message);
}
