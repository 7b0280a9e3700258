using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Turns the items of a report descriptor, which lsusb prints by name, into bytes again.</summary>
internal static class LsusbItems
{
    private static readonly Regex Start = Patterns.Of(@"^Report\s+Descriptor:\s*\(length\s+is\s+(?<length>[0-9]{1,5})\)");
    private static readonly Regex Item =
        Patterns.Of(@"^Item\s*\((?<type>[a-z]+)\s*\):(?<name>[^,]*),\s*data=\s*(none|\[(?<data>(\s*0x[0-9a-f]{2}){1,4})\s*\])");

    /// <summary>
    /// Returns whether the line was of a report descriptor. One with an item that has no name ends up short, and is not used.
    /// </summary>
    public static bool Take(string words, ReportedDescriptor hid)
    {
        if (Start.Match(words) is { Success: true } start)
        {
            hid.Items.Clear();
            hid.ItemsLength = start.Decimal("length");
            return true;
        }

        if (Item.Match(words) is not { Success: true } item)
        {
            return false;
        }

        var data = Patterns.HexPairs(item.Text("data").ToUpperInvariant().Replace("0X", "")) ?? [];
        var name = ReportSheet.Letters(item.Text("name"));
        if (HidItemNames.PrefixOf(name) is { } prefix && data.Length != 3)
        {
            hid.Items.AddRange([(byte)(prefix | Math.Min(data.Length, 3)), .. data]);
        }
        else if (name == "null" && data.Length == 0 && ReportSheet.Letters(item.Text("type")) == "main")
        {
            // The zero with which some descriptors are filled.
            hid.Items.Add(0);
        }

        return true;
    }
}
