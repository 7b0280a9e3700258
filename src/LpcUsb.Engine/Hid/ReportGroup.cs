namespace LpcUsb.Hid;

/// <summary>What the specification calls a collection: a group of fields and of other groups.</summary>
public sealed class ReportGroup
{
    internal const uint ApplicationType = 1;

    private readonly uint usage;

    internal ReportGroup(ReportItem item, uint usage, ReportGroup? parent)
    {
        Offset = item.Offset;
        Depth = item.Depth;
        TypeCode = item.Unsigned;
        this.usage = usage;
        Parent = parent;
        Outermost = parent?.Outermost ?? this;
    }

    /// <summary>The name of the collection's usage, such as "Mouse".</summary>
    public string Name => UsageNames.Of(usage);

    /// <summary>"Application", "Physical", "Logical" and so on.</summary>
    public string Type => TypeName(TypeCode);

    public ushort UsagePage => (ushort)(usage >> 16);

    public ushort Usage => (ushort)usage;

    public int Depth { get; }

    public int Offset { get; }

    internal uint TypeCode { get; }

    internal ReportGroup? Parent { get; }

    internal ReportGroup Outermost { get; }

    /// <summary>Whether an array field directly within takes the collection's name, as a list of choices does.</summary>
    internal bool NamesArrays => TypeCode is 2 or 4 && Usage != 0;

    public override string ToString() => Name;

    internal static string TypeName(uint code) => code switch
    {
        0 => "Physical",
        ApplicationType => "Application",
        2 => "Logical",
        3 => "Report",
        4 => "Named Array",
        5 => "Usage Switch",
        6 => "Usage Modifier",
        _ => $"0x{code:X2}",
    };
}
