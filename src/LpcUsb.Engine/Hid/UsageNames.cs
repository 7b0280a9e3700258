using System.Globalization;

namespace LpcUsb.Hid;

/// <summary>Names for usages that PowerShell can use as property names without quotes.</summary>
internal static class UsageNames
{
    public const ushort KeyboardPage = 0x07;
    public const uint FirstButton = 0x00090001;

    private const ushort ButtonPage = 0x09;
    private const ushort OrdinalPage = 0x0A;
    private const ushort SensorPage = 0x20;

    private static readonly Dictionary<uint, string> LegacyNames =
        ReadTables(UsageTables.Pages.Select(table => (table.Page, table.Usages)));

    private static readonly Dictionary<uint, string> AdditionalNames = ReadTables(AdditionalUsageTables.Pages);

    /// <summary>Takes "Button 1", "button1" and "Button1" as the same name.</summary>
    public static IEqualityComparer<string> Comparer { get; } = new LooseComparer();

    public static bool IsVendorPage(uint page) => page >= 0xFF00;

    public static string OfPage(ushort page) =>
        Array.Find(UsageTables.Pages, table => table.Page == page).Name ?? (IsVendorPage(page) ? $"Vendor {page:X4}" : $"Page {page:X4}");

    /// <summary>The name of a usage that has its page in the upper 16 bits.</summary>
    public static string Of(uint usage)
    {
        if (AdditionalNames.TryGetValue(usage, out var name))
        {
            return name;
        }

        if (usage >> 16 == SensorPage && AdditionalNames.TryGetValue(usage & 0xFFFF0FFF, out var measurement))
        {
            return measurement + ModifierOf(usage);
        }

        return LegacyNameOf(usage);
    }

    /// <summary>The name that release 0.1.0 gave it, which for many usages is their number.</summary>
    public static string LegacyNameOf(uint usage) => (usage >> 16, (ushort)usage) switch
    {
        _ when LegacyNames.TryGetValue(usage, out var name) => name,
        (ButtonPage, var number) => $"Button{number}",
        (OrdinalPage, var number) => $"Instance{number}",
        (SensorPage, _) when LegacyNames.TryGetValue(usage & 0xFFFF0FFF, out var measurement) => measurement + ModifierOf(usage),
        (var page, var id) =>
            (IsVendorPage(page) ? "Vendor" : "Usage") + id.ToString(id > byte.MaxValue ? "X4" : "X2", CultureInfo.InvariantCulture),
    };

    /// <summary>The top four bits of a sensor's usage say which property of the measurement is meant.</summary>
    private static string ModifierOf(uint usage) => UsageTables.SensorModifiers[(ushort)usage >> 12];

    private static Dictionary<uint, string> ReadTables(IEnumerable<(ushort Page, string Usages)> tables)
    {
        var names = new Dictionary<uint, string>();
        foreach (var (page, usages) in tables)
        {
            var id = 0u;
            foreach (var word in usages.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries))
            {
                if (word[^1] == ':')
                {
                    id = Convert.ToUInt16(word.TrimEnd(':'), 16);
                }
                else
                {
                    names.Add(((uint)page << 16) | id++, word);
                }
            }
        }

        return names;
    }

    private sealed class LooseComparer : IEqualityComparer<string>
    {
        public bool Equals(string x, string y) => StringComparer.OrdinalIgnoreCase.Equals(x.Replace(" ", ""), y.Replace(" ", ""));

        public int GetHashCode(string name) => StringComparer.OrdinalIgnoreCase.GetHashCode(name.Replace(" ", ""));
    }
}
