using LpcUsb.Text;

namespace LpcUsb.Classes.Firmware;

/// <summary>The part of an image that goes to one setting of a DfuSe boot loader, checked against that setting's memory map.</summary>
internal sealed class DfuSeTarget
{
    // Flash with error correction takes a word of up to 32 bytes only once, so two segments must not share one.
    private const int LongestFlashWord = 32;

    private DfuSeTarget(DfuSetting setting, IEnumerable<ImageSegment> segments)
    {
        Setting = setting;
        var map = setting.Map!;
        var joined = Image.Join(segments, LongestFlashWord - 1);
        bool IsFlash(ImageSegment run) => map.FindOutside(run.Start, run.End, region => region.CanErase && region.CanWrite) is null;
        var isAllFlash = joined.TrueForAll(IsFlash);
        Segments = isAllFlash && map.Regions.All(region => region.SectorSize >= LongestFlashWord) ? joined : Image.Join(segments, 0);
        Sectors = [.. Segments.SelectMany(segment => map.SectorsIn(segment.Start, segment.End)).Distinct()];
    }

    public DfuSetting Setting { get; }

    public List<ImageSegment> Segments { get; }

    /// <summary>Those to erase, each once.</summary>
    public List<long> Sectors { get; }

    public long Length => Segments.Sum(segment => (long)segment.Length);

    /// <summary>Option bytes come last, because writing them restarts the chip.</summary>
    /// <param name="image">With addresses.</param>
    /// <param name="settings">Those that the image may go to.</param>
    /// <param name="device">For an error.</param>
    public static List<DfuSeTarget> Assign(Image image, List<DfuSetting> settings, string device) =>
    [
        .. image.Segments.GroupBy(segment => FindSetting(segment, settings, device))
            .Select(same => new DfuSeTarget(same.Key, same))
            .OrderBy(target => target.Setting.IsOptionBytes).ThenBy(target => target.Setting.Number),
    ];

    public static string Describe(IEnumerable<(long Start, long End)> ranges) =>
        ranges.Any() ? ListText.FirstOf(ranges.Select(range => $"0x{range.Start:X8} to 0x{range.End - 1:X8}"), 8) : "none";

    /// <summary>The sectors that the image does not fill from their start, with how many bytes lie before its first.</summary>
    public IEnumerable<(long Sector, long Lost)> FindLateStarts()
    {
        var filledUpTo = 0L;
        foreach (var segment in Segments)
        {
            var sector = Setting.Map!.SectorsIn(segment.Start, segment.Start + 1).DefaultIfEmpty(segment.Start).First();
            if (sector >= filledUpTo && sector < segment.Start)
            {
                yield return (sector, segment.Start - sector);
            }

            filledUpTo = segment.End;
        }
    }

    public string Summarize(bool erasesSectors)
    {
        var erasing = erasesSectors && Sectors.Count > 0 ? $"erase {Sectors.Count} sector(s) from 0x{Sectors[0]:X8}, and " : "";
        return $"in setting {Setting}, {erasing}write {ListText.FirstOf(Segments, 8)}";
    }

    private static DfuSetting FindSetting(ImageSegment segment, List<DfuSetting> settings, string device)
    {
        var candidates = settings.FindAll(setting => (segment.AlternateSetting ?? setting.Number) == setting.Number);
        if (candidates.Count == 0)
        {
            throw new UsbException(UsbError.InvalidData, $"The file has bytes for setting {segment.AlternateSetting}, but there is only "
                + $"{ListText.FirstOf(settings, 20)} to write to on {device}. Check the file and -AlternateSetting.");
        }

        long? FindOutside(DfuSetting setting) =>
            setting.Map is { } map ? map.FindOutside(segment.Start, segment.End, region => region.CanWrite) : segment.Start;
        var writable = candidates.SelectMany(setting => setting.Map?.Ranges(region => region.CanWrite) ?? []);
        return candidates.Find(setting => FindOutside(setting) is null) ?? throw new UsbException(UsbError.InvalidData,
            $"The image has bytes at 0x{candidates.Max(FindOutside):X8}, outside the writable memory of {device}: {Describe(writable)}. "
            + "Check that it was linked for this chip and this boot loader.");
    }
}
