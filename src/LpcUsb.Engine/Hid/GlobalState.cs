namespace LpcUsb.Hid;

/// <summary>The global items in force. Null stands for one that has not been given.</summary>
internal sealed record GlobalState
{
    public ushort? UsagePage { get; init; }

    public ItemRange Logical { get; init; }

    public ItemRange Physical { get; init; }

    public ReportItem? ExponentItem { get; init; }

    public ReportItem? UnitItem { get; init; }

    public int UnitExponent => (int)(ExponentItem?.Value ?? 0);

    public uint Unit => UnitItem?.Unsigned ?? 0;

    /// <summary>The first nibble alone names a system, and no unit.</summary>
    public bool HasUnit => Unit >> 4 != 0;

    public bool HasPhysicalRange => Physical.Minimum != Physical.Maximum;

    public uint? ReportSize { get; init; }

    public uint? ReportCount { get; init; }

    public byte ReportId { get; init; }

    public GlobalState With(ReportItem item) => item.Tag switch
    {
        ItemTag.UsagePage => this with { UsagePage = (ushort)item.Unsigned },
        ItemTag.LogicalMinimum => this with { Logical = Logical with { MinimumItem = item } },
        ItemTag.LogicalMaximum => this with { Logical = Logical with { MaximumItem = item } },
        ItemTag.PhysicalMinimum => this with { Physical = Physical with { MinimumItem = item } },
        ItemTag.PhysicalMaximum => this with { Physical = Physical with { MaximumItem = item } },
        ItemTag.UnitExponent => this with { ExponentItem = item },
        ItemTag.Unit => this with { UnitItem = item },
        ItemTag.ReportSize => this with { ReportSize = item.Unsigned },
        ItemTag.ReportCount => this with { ReportCount = item.Unsigned },
        ItemTag.ReportId when item.Unsigned <= byte.MaxValue => this with { ReportId = (byte)item.Unsigned },
        _ => this,
    };
}

/// <summary>A minimum and a maximum, with the items that set them.</summary>
internal readonly record struct ItemRange(ReportItem? MinimumItem, ReportItem? MaximumItem)
{
    public long Minimum => MinimumItem?.Signed ?? 0;

    /// <summary>Many devices write 255 as the one byte FF, which is -1. Hosts read that without its sign if the minimum has none.</summary>
    public long Maximum => MaximumItem is null ? 0 : Minimum < 0 ? MaximumItem.Signed : MaximumItem.Unsigned;

    public bool HasSameEnds(ItemRange other) => Minimum == other.Minimum && Maximum == other.Maximum;
}
