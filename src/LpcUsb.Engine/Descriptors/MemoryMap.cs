using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>
/// The memory that a DfuSe boot loader describes in the name of a setting (ST's UM0424), such as
/// "@Internal Flash /0x08000000/04*016Kg,01*064Kg".
/// </summary>
internal sealed class MemoryMap(string name, IReadOnlyList<MemoryMap.Region> regions)
{
    private const int Readable = 1, Erasable = 2, Writable = 4;

    private static readonly Regex Start = Patterns.Of("^0x(?<address>[0-9a-f]{1,8})$");
    private static readonly Regex Sectors = Patterns.Of(@"^(?<count>[0-9]{1,7})\*(?<size>[0-9]{1,7}) *(?<unit>[BKM]?) *(?<kind>[a-g])$");

    public string Name => name;

    public IReadOnlyList<Region> Regions => regions;

    /// <summary>Null unless all of it can be read: a part that is passed over would move every address after it.</summary>
    public static MemoryMap? Parse(string? text)
    {
        var parts = text?.TrimEnd('\0', ' ', '/', ',').Split('/') ?? [];
        if (parts is not [['@', ..], _, _, ..] || parts.Length % 2 == 0)
        {
            return null;
        }

        var regions = new List<Region>();
        for (var at = 1; at < parts.Length; at += 2)
        {
            if (Start.Match(parts[at].Trim()) is not { Success: true } start)
            {
                return null;
            }

            var address = start.Hexadecimal("address");
            foreach (var group in parts[at + 1].Split(','))
            {
                if (ParseRegion(group.Trim(), address) is not { } region)
                {
                    return null;
                }

                regions.Add(region);
                address = region.End;
            }
        }

        return new(parts[0].Substring(1).Trim(), regions.FindAll(region => region.End > region.Start));
    }

    public Region? Find(long address) => regions.FirstOrDefault(region => address >= region.Start && address < region.End);

    /// <summary>The first address of the range that lies in no region of the wanted kind; null if there is none.</summary>
    public long? FindOutside(long start, long end, Func<Region, bool> isWanted)
    {
        var address = start;
        while (address < end && Find(address) is { } region && isWanted(region))
        {
            address = region.End;
        }

        return address < end ? address : null;
    }

    /// <summary>Where each erasable sector begins that the range touches. The range must lie in the map.</summary>
    public IEnumerable<long> SectorsIn(long start, long end)
    {
        for (var address = start; address < end;)
        {
            var region = Find(address)!;
            var sector = region.SectorAt(address);
            if (region.CanErase)
            {
                yield return sector;
            }

            address = region.CanErase ? sector + region.SectorSize : region.End;
        }
    }

    /// <summary>The regions of the wanted kind, joined where they meet.</summary>
    public List<(long Start, long End)> Ranges(Func<Region, bool> isWanted)
    {
        var ranges = new List<(long Start, long End)>();
        foreach (var region in regions.Where(isWanted))
        {
            if (ranges.Count > 0 && ranges[^1].End == region.Start)
            {
                ranges[^1] = (ranges[^1].Start, region.End);
            }
            else
            {
                ranges.Add((region.Start, region.End));
            }
        }

        return ranges;
    }

    private static Region? ParseRegion(string text, long address)
    {
        if (Sectors.Match(text) is not { Success: true } match)
        {
            return null;
        }

        var size = match.Decimal("size") << (match.Text("unit").ToUpperInvariant() switch { "K" => 10, "M" => 20, _ => 0 });
        var fits = (double)size * match.Decimal("count") <= (1L << 32) - address;
        return fits ? new(address, address + (size * match.Decimal("count")), size, match.Text("kind")[0] & 7) : null;
    }

    /// <summary>Sectors of one size and kind.</summary>
    internal sealed record Region(long Start, long End, long SectorSize, int Kind)
    {
        public bool CanRead => (Kind & Readable) != 0;

        public bool CanErase => (Kind & Erasable) != 0;

        public bool CanWrite => (Kind & Writable) != 0;

        public long SectorAt(long address) => address - ((address - Start) % SectorSize);
    }
}
