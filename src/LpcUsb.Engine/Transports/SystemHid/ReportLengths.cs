using LpcUsb.Hid;

namespace LpcUsb.Transports.SystemHid;

/// <summary>
/// The longest report of each type, as Windows and HidSharp count it: with a byte for the id even if there is none, and 0 for a type
/// that is lacking.
/// </summary>
internal readonly record struct ReportLengths(int Input, int Output, int Feature)
{
    public static IReadOnlyList<ReportType> Types { get; } = [ReportType.Input, ReportType.Output, ReportType.Feature];

    public int this[ReportType type] => type switch
    {
        ReportType.Input => Input,
        ReportType.Output => Output,
        _ => Feature,
    };

    /// <summary>As the report travels, where no zero stands in for an id.</summary>
    public int OnWire(ReportType type, bool usesIds) => usesIds ? this[type] : Math.Max(0, this[type] - 1);

    /// <summary>What is left of a report when the zeros at its end are cut off, which a system may do or undo.</summary>
    public static int WithoutZeros(byte[] report) => Array.FindLastIndex(report, value => value != 0) + 1;
}
