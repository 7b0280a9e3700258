namespace LpcUsb.Wmi;

/// <summary>A CIM qualifier. Its value is true, a string or a long.</summary>
internal readonly record struct Qualifier(string Name, object Value);

/// <summary>The qualifiers of each part of a schema, which MOF and CIM-XML only spell differently.</summary>
internal static class Qualifiers
{
    public static IEnumerable<Qualifier> OfClass(BlockSchema schema) =>
        Present(("Indication", schema.IsEvent), ("Guid", schema.Guid.ToString("B")), ("Description", schema.Description));

    public static IEnumerable<Qualifier> OfProperty(DataItem item) =>
        Present(("key", item.IsKey), ("read", true), ("write", item.IsWritable)).Concat(OfValue(item));

    public static IEnumerable<Qualifier> OfMethod(DataMethod method) => Present(("Description", method.Description));

    public static IEnumerable<Qualifier> OfParameter(DataItem parameter) => Present(("in", true)).Concat(OfValue(parameter));

    private static IEnumerable<Qualifier> OfValue(DataItem item) => Present(
        ("MinValue", Whole(item.Minimum)), ("MaxValue", Whole(item.Maximum)), ("Units", item.Units), ("Description", item.Description));

    // MinValue and MaxValue are sint64, so they cannot state every limit.
    private static long? Whole(decimal? limit) => limit is >= long.MinValue and <= long.MaxValue && limit % 1 == 0 ? (long?)limit : null;

    private static IEnumerable<Qualifier> Present(params (string Name, object? Value)[] candidates) => candidates
        .Where(candidate => candidate.Value is not (null or false or ""))
        .Select(candidate => new Qualifier(candidate.Name, candidate.Value!));
}
