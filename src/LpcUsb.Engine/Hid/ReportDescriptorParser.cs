using LpcUsb.Descriptors;

namespace LpcUsb.Hid;

/// <summary>Runs the item state machine of HID 1.11 section 6.2.2 over untrusted bytes.</summary>
internal sealed class ReportDescriptorParser
{
    /// <summary>The most that wDescriptorLength and wLength can say, for a descriptor and for a report.</summary>
    public const int MostBytes = ushort.MaxValue;

    /// <summary>Past this many, a variable item stays one field, so that a few bytes cannot ask for millions.</summary>
    public const int MostFields = 8192;

    // Damage changes what is decoded, so it is always reported; the other findings wait for the linter.
    private readonly FindingList damage = new();
    private readonly FindingList findings = new();
    private readonly List<ReportItem> items = [];
    private readonly List<ReportGroup> groups = [];
    private readonly SortedDictionary<(ReportType Type, byte Id), List<MainItem>> reports = [];
    private readonly Stack<GlobalState> pushed = new();
    private readonly ScaleOwners scaleOwners = new();
    private readonly LocalState locals;
    private GlobalState globals = new();
    private ReportGroup? open;
    private int fieldsLeft = MostFields;

    private ReportDescriptorParser() => locals = new(findings);

    private ushort Page => globals.UsagePage ?? 0;

    /// <summary>Whether the bytes begin with a Usage Page, as most report descriptors do, or else are a flawless one.</summary>
    public static bool Recognizes(byte[] bytes) => bytes switch
    {
        // A BOS, a CDC descriptor and a short string begin with 05 or 06 too.
        [0x05, DescriptorCode.Bos, _, < 0x04, ..] => false,
        [0x05, DescriptorCode.ClassInterface, ..] => false,
        [0x06, DescriptorCode.String, _, < 0x20, ..] => false,
        [0x05 or 0x06, _, ..] => true,
        _ => bytes.Length <= MostBytes && Parse(bytes) is { Warnings.Count: 0, Collections.Count: > 0, Reports.Count: > 0 } parsed
            && parsed.Items.All(item => item.IsDefined || item == parsed.Items[^1]),
    };

    public static ReportDescriptor Parse(byte[] bytes, byte? interfaceNumber = null) => bytes.Length <= MostBytes
        ? new ReportDescriptorParser().Run([.. bytes], interfaceNumber)
        : throw new UsbException(UsbError.LimitExceeded,
            $"A report descriptor has at most {MostBytes} bytes, and this has {bytes.Length}. Give the descriptor alone.");

    private ReportDescriptor Run(byte[] bytes, byte? interfaceNumber)
    {
        for (var at = 0; at < bytes.Length; at += items[^1].Length)
        {
            items.Add(ReportItem.Read(bytes, at, open?.Depth + 1 ?? 0, Page));
            Apply(items[^1]);
        }

        for (; open is not null; open = open.Parent)
        {
            var end = items[^1].IsZeros ? $"gives way to zeros at offset {items[^1].Offset}" : $"ends at offset {bytes.Length}";
            damage.Add(HidRules.UnclosedCollection, open.Offset, $"The {open.Name} collection is still open when the descriptor {end}");
        }

        var layouts = reports.Select(report => new ReportLayout(report.Key.Type, report.Key.Id, report.Value)).ToList();
        return new(bytes, items.AsReadOnly(), groups.AsReadOnly(), layouts.AsReadOnly(), damage.ToList(), findings.ToList())
        {
            Interface = interfaceNumber,
        };
    }

    private void Apply(ReportItem item)
    {
        if (item.IsCutShort)
        {
            damage.Add(HidRules.TruncatedItem, item.Offset, $"The descriptor ends within this {item.Name} item");
            return;
        }

        switch (item.Tag)
        {
            case ItemTag.Input:
                AddMain(item, ReportType.Input);
                break;
            case ItemTag.Output:
                AddMain(item, ReportType.Output);
                break;
            case ItemTag.Feature:
                AddMain(item, ReportType.Feature);
                break;
            case ItemTag.Collection:
                groups.Add(open = new(item, locals.Take(Page) is { Count: > 0 } usages ? usages[0] : 0, open));
                break;
            case ItemTag.EndCollection when open is null:
                damage.Add(HidRules.UnopenedCollection, item.Offset, "An End Collection closes nothing");
                break;
            case ItemTag.EndCollection:
                locals.Take(Page);
                open = open.Parent;
                break;
            case ItemTag.Push:
                pushed.Push(globals);
                break;
            case ItemTag.Pop when pushed.Count == 0:
                damage.Add(HidRules.PopWithoutPush, item.Offset, "A Pop has nothing to restore");
                break;
            case ItemTag.Pop:
                globals = pushed.Pop();
                break;
            default:
                globals = globals.With(item);
                locals.Apply(item, Page);
                break;
        }
    }

    private void AddMain(ReportItem item, ReportType type)
    {
        if (!reports.TryGetValue((type, globals.ReportId), out var report))
        {
            reports[(type, globals.ReportId)] = report = [];
        }

        var usages = locals.Take(Page);
        var main = new MainItem(item, globals, usages, open, ReportLayout.BitsIn(report));
        var size = globals.ReportSize ?? 0;
        var count = globals.ReportCount ?? 0;
        if ((ulong)size * count > (ulong)((8 * MostBytes) - main.BitOffset))
        {
            damage.Add(HidRules.ReportTooLong, item.Offset,
                $"This {item.Name} item of {count} x {size} bits would make its report longer than {MostBytes} bytes, and is left out");
            return;
        }

        var splitsByUsage = !main.IsPadding && size != 0 && main.Flags.HasFlag(MainFlags.Variable);
        var fields = splitsByUsage ? (int)Math.Max(1, Math.Min(count, main.Usages.Count)) : 1;
        main = main with { FieldCount = fields <= fieldsLeft ? fields : 1 };
        report.Add(main with { ScaleOrigin = scaleOwners.Add(main) });
        fieldsLeft -= main.FieldCount;
    }
}
