using LpcUsb.Hid;

namespace LpcUsb.Transports.SystemHid;

/// <summary>What Windows remembers of a main item, or of one usage of a variable item.</summary>
internal sealed record PreparsedField
{
    public required ReportType Type { get; init; }

    public required byte ReportId { get; init; }

    /// <summary>Counted from after the report's id.</summary>
    public required int BitOffset { get; init; }

    public required int BitSize { get; init; }

    public required int Count { get; init; }

    public required MainFlags Flags { get; init; }

    /// <summary>An index of <see cref="PreparsedData.Collections"/>.</summary>
    public required int Collection { get; init; }

    /// <summary>In the order in which they were declared. Only an array has more than one range.</summary>
    public required IReadOnlyList<PreparsedUsages> Usages { get; init; }

    public required (int Minimum, int Maximum) Logical { get; init; }

    /// <summary>Null for single bits and arrays, of which Windows does not keep it.</summary>
    public required (int Minimum, int Maximum)? Physical { get; init; }

    public required uint Unit { get; init; }

    public required int UnitExponent { get; init; }

    public long EndBit => BitOffset + ((long)BitSize * Count);
}

internal readonly record struct PreparsedUsages(ushort Page, ushort First, ushort Last);

/// <summary>The first collection is the top-level one. Each other comes after its parent.</summary>
internal readonly record struct PreparsedCollection(ushort Page, ushort Usage, byte Kind, int Parent);
