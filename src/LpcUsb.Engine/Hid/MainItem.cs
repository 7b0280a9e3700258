namespace LpcUsb.Hid;

/// <summary>An Input, Output or Feature item, with all that was in force for it.</summary>
internal sealed record MainItem(ReportItem Item, GlobalState Globals, UsageList Usages, ReportGroup? Group, int BitOffset)
{
    public MainFlags Flags => (MainFlags)Item.Unsigned;

    public int BitSize => (int)(Globals.ReportSize ?? 0);

    public int Count => (int)(Globals.ReportCount ?? 0);

    /// <summary>The bit offset just past its last value.</summary>
    public int EndBit => BitOffset + (BitSize * Count);

    /// <summary>Some devices mark real values as constant, so a constant variable that has a usage is not padding.</summary>
    public bool IsPadding => Flags.HasFlag(MainFlags.Constant) && (Usages.Count == 0 || !Flags.HasFlag(MainFlags.Variable));

    /// <summary>Whether the values choose among usages. Vendors often declare plain bytes as an array, and those do not.</summary>
    public bool IsSelector => !IsPadding && !Flags.HasFlag(MainFlags.Variable) && BitSize <= 32 && Usages.Count > 0
        && !UsageNames.IsVendorPage(Usages[0] >> 16) && (Usages.Count > 1 || Globals.Logical.Maximum - Globals.Logical.Minimum <= 1);

    /// <summary>How many fields the item becomes: one for each usage of a variable, the last taking the values that remain.</summary>
    public int FieldCount { get; init; } = 1;

    public ScaleOrigin ScaleOrigin { get; init; }

    /// <summary>The usage of one of its fields; 0 for none.</summary>
    public uint UsageOf(int field) => IsPadding || Usages.Count == 0 ? 0 : Usages[field];

    /// <summary>How many values one of its fields has.</summary>
    public int CountOf(int field) => field == FieldCount - 1 ? Count - field : 1;

    /// <summary>What a field of this many values measures. Single bits, choices and a vendor's bytes measure nothing.</summary>
    public Quantity QuantityOf(uint usage, int count) =>
        IsPadding || IsSelector || BitSize is < 2 or > 32 || (UsageNames.IsVendorPage(usage >> 16) && BitSize == 8 && count > 1)
            ? Quantity.None
            : Quantities.Of(usage);
}
