using System.Collections.ObjectModel;

namespace LpcUsb.Hid;

/// <summary>Where the values lie in one report.</summary>
public sealed class ReportLayout
{
    /// <summary>Names that a decoded report has beside its fields, and that no field may take.</summary>
    internal static readonly string[] ReservedNames = ["ReportId", "Sequence", "Timestamp", "Time", "Hex"];

    internal ReportLayout(ReportType type, byte id, List<MainItem> items)
    {
        Type = type;
        Id = id;
        Items = items;
        Length = (BitsIn(items) + 7) / 8;
    }

    public ReportType Type { get; }

    /// <summary>0 where the descriptor uses no report ids.</summary>
    public byte Id { get; }

    /// <summary>In bytes, without the id.</summary>
    public int Length { get; }

    /// <summary>In the order of the bits, padding included.</summary>
    public IReadOnlyList<ReportField> Fields => field ??= SplitIntoFields();

    internal IReadOnlyList<MainItem> Items { get; }

    /// <summary>The fields that hold values.</summary>
    internal ReportField[] Values => field ??= [.. Fields.Where(candidate => !candidate.IsPadding)];

    /// <summary>The length with the id byte, if there is one.</summary>
    internal int WireLength => Length + (Id == 0 ? 0 : 1);

    public override string ToString() => Describe(Type, Id);

    internal static string Describe(ReportType type, byte id) => $"{type.ToString().ToLowerInvariant()} report" + (id == 0 ? "" : $" {id}");

    internal static int BitsIn(IReadOnlyList<MainItem> items) => items is [.., var last] ? last.EndBit : 0;

    private static string NameOf(MainItem item, uint usage, Func<uint, string> names) => item switch
    {
        { IsSelector: true } when usage >> 16 == UsageNames.KeyboardPage => "Keys",
        { IsSelector: true, Group.NamesArrays: true } => names(((uint)item.Group.UsagePage << 16) | item.Group.Usage),
        { IsSelector: true } => UsageNames.OfPage((ushort)(usage >> 16)).Replace(" ", ""),
        { Usages.Count: 0 } => "Data",
        _ => names(usage),
    };

    private ReadOnlyCollection<ReportField> SplitIntoFields()
    {
        var uses = ReservedNames.ToDictionary(name => name, _ => 1, StringComparer.OrdinalIgnoreCase);
        string Unique(string name)
        {
            uses.TryGetValue(name, out var earlier);
            uses[name] = earlier + 1;
            return earlier == 0 ? name : $"{name}_{earlier + 1}";
        }

        // The released names are given out first, so that a later one never takes another field's.
        var parts = Items.Where(item => item.BitSize != 0 && item.Count != 0)
            .SelectMany(item => Enumerable.Range(0, item.FieldCount)
                .Select(index => (Item: item, Index: index, Usage: item.UsageOf(index))))
            .ToList();
        var released = parts.ConvertAll(part => part.Item.IsPadding
            ? "Padding"
            : Unique(NameOf(part.Item, part.Usage, UsageNames.LegacyNameOf)));
        return parts.Select((part, position) =>
        {
            var (item, index, usage) = part;
            var name = NameOf(item, usage, UsageNames.Of);
            var isRenamed = !item.IsPadding && name != NameOf(item, usage, UsageNames.LegacyNameOf);
            var bitOffset = item.BitOffset + (index * item.BitSize);
            return new ReportField(item, isRenamed ? Unique(name) : released[position], usage, bitOffset, item.CountOf(index))
            {
                Alias = isRenamed ? released[position] : null,
            };
        }).ToList().AsReadOnly();
    }
}
