namespace LpcUsb.Hid;

/// <summary>A named value in a report, or several values in a row that share one name.</summary>
public sealed class ReportField
{
    private readonly uint usage;
    private readonly FieldScale scale;

    internal ReportField(MainItem item, string name, uint usage, int bitOffset, int count)
    {
        Item = item;
        Name = name;
        this.usage = usage;
        BitOffset = bitOffset;
        Count = count;
        BitSize = item.BitSize;
        IsArray = item.IsSelector;
        LogicalMinimum = item.Globals.Logical.Minimum;
        LogicalMaximum = item.Globals.Logical.Maximum;
        scale = FieldScale.Of(item, usage, count);
        var physical = scale.Physical.Minimum == scale.Physical.Maximum ? item.Globals.Logical : scale.Physical;
        PhysicalMinimum = physical.Minimum;
        PhysicalMaximum = physical.Maximum;
        MapsRange = !physical.HasSameEnds(item.Globals.Logical);
        Exponent = scale.Exponent - Units.Exponent(scale.Unit);
        IsScaled = MapsRange || Exponent != 0;
    }

    /// <summary>The property under which the value is decoded. Repeats within a report become X_2, X_3 and so on.</summary>
    public string Name { get; }

    public ushort UsagePage => (ushort)(usage >> 16);

    /// <summary>For an array, the first usage that it can choose.</summary>
    public ushort Usage => (ushort)usage;

    /// <summary>Counted from the first byte after the id.</summary>
    public int BitOffset { get; }

    /// <summary>The size of each value.</summary>
    public int BitSize { get; }

    public int Count { get; }

    public long LogicalMinimum { get; }

    public long LogicalMaximum { get; }

    /// <summary>The logical minimum, if no physical range is meant for this field.</summary>
    public long PhysicalMinimum { get; }

    /// <summary>The logical maximum, if no physical range is meant for this field.</summary>
    public long PhysicalMaximum { get; }

    /// <summary>The unit of the scaled value, such as "cm", "V" or "cm s^-2"; null for none.</summary>
    public string? Unit => Units.Name(scale.Unit) is var name && name == "W" && Quantities.IsApparentPower(usage) ? "VA" : name;

    /// <summary>As the descriptor writes it, for centimetres and grams: 7 for whole volts. 0 if none is meant for this field.</summary>
    public int UnitExponent => scale.Exponent;

    public bool IsSigned => LogicalMinimum < 0;

    /// <summary>Whether decoding maps the logical range onto the physical one.</summary>
    public bool IsScaled { get; }

    /// <summary>Whether the values choose among usages, as a keyboard's keys do.</summary>
    public bool IsArray { get; }

    public bool IsPadding => Item.IsPadding;

    public bool IsRelative => Item.Flags.HasFlag(MainFlags.Relative);

    /// <summary>Whether a value outside the logical range means "none", as for a hat switch at rest.</summary>
    public bool HasNullState => (Item.Flags & MainFlags.NullState) != 0 && HasRange && !IsBytes;

    /// <summary>The innermost collection.</summary>
    public ReportGroup? Collection => Item.Group;

    internal MainItem Item { get; }

    /// <summary>Whether the physical range differs from the logical one.</summary>
    internal bool MapsRange { get; }

    /// <summary>The power of ten that turns a physical value into one in <see cref="Unit"/>.</summary>
    internal int Exponent { get; }

    /// <summary>False where the descriptor leaves the range out or gets it backwards; the size is then the only limit.</summary>
    internal bool HasRange => LogicalMinimum < LogicalMaximum && BitSize <= 32;

    /// <summary>Whether the field is a byte array: too wide for a number, or a run of plain bytes.</summary>
    internal bool IsBytes => BitSize > 64 || (BitSize == 8 && Count > 1 && !IsArray && !IsSigned && !IsScaled && UnitExponent == 0);

    /// <summary>For an array, the value that chooses each usage, by the usage's name.</summary>
    internal IReadOnlyDictionary<string, long> Choices => field ??= ListChoices();

    /// <summary>The name that release 0.1.0 gave it, such as Usage4F, if that is another.</summary>
    internal string? Alias { get; init; }

    public override string ToString() => Name;

    /// <summary>Whether a logical value means "none".</summary>
    internal bool IsNull(long value) => HasNullState && (value < LogicalMinimum || value > LogicalMaximum);

    /// <summary>For an array, the usage that a value chooses; null for none.</summary>
    internal uint? ChosenBy(long value)
    {
        var index = value - LogicalMinimum;
        var isListed = value >= LogicalMinimum && value <= LogicalMaximum && index < Item.Usages.Count;
        return isListed && Item.Usages[index] is var chosen && (ushort)chosen != 0 ? chosen : null;
    }

    private Dictionary<string, long> ListChoices()
    {
        var choices = new Dictionary<string, long>(UsageNames.Comparer);
        var usages = Enumerable.Range(0, (int)Math.Min(Item.Usages.Count, ushort.MaxValue + 1)).Select(index => LogicalMinimum + index)
            .Where(value => ChosenBy(value) is not null && Bits.Fits(value, BitSize, IsSigned))
            .Select(value => (Value: value, Usage: ChosenBy(value)!.Value))
            .Select(choice => (choice.Value, Name: UsageNames.Of(choice.Usage), Released: UsageNames.LegacyNameOf(choice.Usage)))
            .ToList();

        // Usages of two pages may share a released name such as Usage04. It stays with the one that is still decoded so.
        var unchanged = usages.Where(usage => usage.Name == usage.Released).Select(usage => (usage.Name, usage.Value));
        var released = usages.Select(usage => (usage.Released, usage.Value));
        var later = usages.Select(usage => (usage.Name, usage.Value));
        foreach (var (name, value) in unchanged.Concat(released).Concat(later))
        {
            choices[name] = choices.TryGetValue(name, out var earlier) ? earlier : value;
        }

        return choices;
    }
}
