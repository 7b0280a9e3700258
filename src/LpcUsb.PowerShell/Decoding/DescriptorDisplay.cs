using System.ComponentModel;
using System.Text;
using System.Text.RegularExpressions;
using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>Text for the views of descriptors. Public only because format files must call it; not part of the API.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class DescriptorDisplay
{
    private const int ValueColumn = 30;
    private const int BytesPerLine = 12;
    private const int DeepestIndent = 12;

    /// <summary>One view serves both kinds, because PowerShell keeps to the view of the first object in a pipeline.</summary>
    public static string Text(PSObject descriptor) => descriptor.BaseObject switch
    {
        ReportDescriptor report => Listing(report),
        Descriptor root => Tree(root),
        _ when descriptor.Properties[nameof(ReportDescriptor.Reports)] is not null =>
            Listing(ReportDescriptorParser.Parse(BytesOf(descriptor))),
        _ when IsSoundCopyOfSet(descriptor) =>
            string.Concat(DescriptorParser.Parse(BytesOf(descriptor), DescriptorNames.None).Select(Tree)),
        _ => string.Join(Environment.NewLine, Outline(descriptor, 0)),
    };

    /// <summary>An interface's endpoints, for its table.</summary>
    public static string Endpoints(PSObject setting)
    {
        var addresses = setting.GetItems(nameof(InterfaceDescriptor.Endpoints))
            .Select(endpoint => Display.Text(endpoint.ToString().Split(' ').Last()));
        return string.Join(" ", addresses) + (setting.Get<bool>(nameof(Descriptor.IsMadeUp)) ? " (made up)" : "");
    }

    /// <summary>A heading, then the message and the fix, wrapped between words.</summary>
    public static string Paragraph(PSObject finding)
    {
        var text = new StringBuilder($"{finding.GetText(nameof(Finding.Severity))}: {finding.GetText(nameof(Finding.Rule))}")
            .Append(finding.Get<int?>(nameof(Finding.Offset)) is { } offset ? $" at offset {offset} (0x{offset:X})" : "");
        var fix = finding.Get<string>(nameof(Finding.Fix)) is { Length: > 0 } given ? "Fix: " + given : "";
        foreach (var line in $"{finding.Get<string>(nameof(Finding.Message))}\n{fix}".Split('\n'))
        {
            foreach (Match words in Regex.Matches(SafeText.ForTerminal(line.TrimEnd(), 4096), @"\S.{0,74}(?=\s|$)|\S+"))
            {
                text.AppendLine().Append("    ").Append(words.Value);
            }
        }

        return text.ToString();
    }

    /// <summary>The values that a field takes, as they are decoded.</summary>
    public static string Values(PSObject field) => field.BaseObject is ReportField live ? Range(live)
        : $"{field.GetText(nameof(ReportField.LogicalMinimum))} to {field.GetText(nameof(ReportField.LogicalMaximum))}";

    private static byte[] BytesOf(PSObject copy) => copy.Get<byte[]>(nameof(Descriptor.Bytes)) ?? [];

    private static bool IsSoundCopyOfSet(PSObject descriptor) =>
        descriptor.TypeNames[0] == $"Deserialized.{typeof(ConfigurationSet)}" && !descriptor.GetItems(nameof(Descriptor.Warnings)).Any();

    /// <summary>For a copy of a node, which has as much of the tree as it was serialized with.</summary>
    private static IEnumerable<string> Outline(PSObject node, int depth) =>
    [
        Indent(depth) + Display.Text(node.ToString()),
        .. node.GetItems(nameof(Descriptor.Fields)).Select(field => Indent(depth + 1) + Display.Text(field.ToString())),
        .. depth < DeepestIndent ? node.GetItems(nameof(Descriptor.Children)).SelectMany(child => Outline(child, depth + 1)) : [],
    ];

    private static string Range(ReportField field) => field switch
    {
        { IsPadding: true } => "",
        { IsArray: true } => $"names of {field.Item.Usages.Count} usages",
        { IsBytes: true } => "bytes",
        { IsScaled: true } => FormattableString.Invariant(
            $"{Scaled(field, field.LogicalMinimum)} to {Scaled(field, field.LogicalMaximum)} {field.Unit}").TrimEnd(),
        _ => FormattableString.Invariant($"{field.LogicalMinimum} to {field.LogicalMaximum} {field.Unit}").TrimEnd(),
    } + (field is { IsRelative: true, IsPadding: false } ? ", relative" : "");

    private static string Scaled(ReportField field, long logical) =>
        FormattableString.Invariant($"{ReportDecoder.Scale(field, logical):G6}");

    /// <summary>A node and all beneath it, field by field, each under its offset.</summary>
    private static string Tree(Descriptor root)
    {
        var text = new StringBuilder();
        foreach (var node in root is ConfigurationSet ? root.Children : [root])
        {
            AppendNode(text, node, 0);
        }

        return text.ToString().TrimEnd();
    }

    /// <summary>The items as a listing, then the reports that they define.</summary>
    private static string Listing(ReportDescriptor descriptor)
    {
        var text = new StringBuilder(descriptor.ToString()).Append(descriptor.Interface is { } number ? $", interface {number}" : "")
            .AppendLine(InImage(descriptor.ImageAddress));
        foreach (var item in descriptor.Items)
        {
            text.AppendLine($"{item.Offset,5}  {Hex.Format(item.Bytes, item.Length > 5 ? 3 : 5),-14}  {Indent(item.Depth)}{item}");
        }

        foreach (var report in descriptor.Reports)
        {
            var id = report.Id == 0 ? "" : $" {report.Id}";
            var noun = report.Length == 1 ? "byte" : "bytes";
            text.AppendLine().AppendLine($"{report.Type} report{id}, {report.Length} {noun}");

            // The fields of one item share all but their names, so a row of buttons takes one line.
            foreach (var fields in report.Fields.GroupBy(field => field.Item.Item).Select(item => item.ToList()))
            {
                var first = fields[0];
                var size = $"{first.Item.Count} x {first.BitSize}";
                var names = fields.Count > 3 ? $"{first} .. {fields[fields.Count - 1]}" : string.Join(", ", fields);
                text.AppendLine($"  bit {first.BitOffset,-5} {size,-8} {names,-28} {Range(first)}".TrimEnd());
            }
        }

        return text.ToString().TrimEnd();
    }

    private static string InImage(long? address) => address is null ? "" : $", at 0x{address:X8}";

    private static string Indent(int depth) => new(' ', 2 * Math.Min(depth, DeepestIndent));

    private static IEnumerable<string> HexLines(byte[] bytes) => Enumerable.Range(0, (bytes.Length + BytesPerLine - 1) / BytesPerLine)
        .Select(line => Hex.Format(bytes.Slice(line * BytesPerLine, BytesPerLine)));

    private static void AppendNode(StringBuilder text, Descriptor node, int depth)
    {
        var heading = (node is StringDescriptor ? node.Name : node.ToString()) + (node.IsMadeUp ? " (made up)" : "")
            + InImage(node.ImageAddress);
        text.AppendLine($"{node.Offset,5}  {Indent(depth)}{heading}");
        foreach (var field in node.Fields)
        {
            var lines = field is { Value: byte[] bytes, Text: not DescriptorField.UnknownText }
                ? HexLines(bytes)
                : [$"{SafeText.ForTerminal(field.Text),-6}  {SafeText.ForTerminal(field.Meaning)}".TrimEnd()];
            var label = $"{Indent(depth + 1)}{field.Name} ";
            foreach (var line in lines)
            {
                text.AppendLine($"       {label,-ValueColumn}{line}");
                label = "";
            }
        }

        foreach (var child in node.Children)
        {
            AppendNode(text, child, depth + 1);
        }
    }
}
