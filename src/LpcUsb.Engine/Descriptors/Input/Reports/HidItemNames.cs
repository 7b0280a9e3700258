namespace LpcUsb.Descriptors;

/// <summary>The items of a report descriptor by the names that the HID specification gives them.</summary>
internal static class HidItemNames
{
    // By an item's type, in the order of the tags.
    private static readonly string[][] Names =
    [
        ["", "", "", "", "", "", "", "", "input", "output", "collection", "feature", "endcollection"],
        [
            "usagepage", "logicalminimum", "logicalmaximum", "physicalminimum", "physicalmaximum", "unitexponent", "unit", "reportsize",
            "reportid", "reportcount", "push", "pop",
        ],
        [
            "usage", "usageminimum", "usagemaximum", "designatorindex", "designatorminimum", "designatormaximum", "", "stringindex",
            "stringminimum", "stringmaximum", "delimiter",
        ],
    ];

    /// <summary>The item's first byte, without its size. Null if these <see cref="ReportSheet.Letters"/> name no item.</summary>
    public static int? PrefixOf(string letters)
    {
        for (var type = 0; type < Names.Length && letters.Length > 0; type++)
        {
            if (Array.IndexOf(Names[type], letters) is >= 0 and var tag)
            {
                return (tag << 4) | (type << 2);
            }
        }

        return null;
    }
}
