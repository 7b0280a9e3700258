using LpcUsb.Text;

namespace LpcUsb.Descriptors;

/// <summary>Decides which of an image's descriptors make one device. Only the program knows, so every choice is noted.</summary>
internal static class ImageSorter
{
    public static IReadOnlyList<InputSet> Sort(List<DescriptorPart> found)
    {
        // Initialised data, and a program that is there twice, repeat descriptors.
        var devices = Distinct(found.Where(part => Is(part, DescriptorCode.Device)));
        var others = found.Where(part => !Is(part, DescriptorCode.Device)).ToLookup(part => Nearest(devices, part));
        List<InputSet> sets = [], spares = [];
        foreach (var device in devices.DefaultIfEmpty())
        {
            var set = new InputSet { IsDelimited = true, Label = device is null ? null : $"device at {Place(device)}" };
            var spare = Fill(set, device, Distinct(others[device]));
            sets.Add(set);
            spares.AddRange(spare.Select(part =>
                new InputSet { IsDelimited = true, Parts = [part], Label = $"configuration at {Place(part)}" }));
        }

        if (devices.Count > 1)
        {
            sets[0].Notes.Add($"The image has {devices.Count} device descriptors. Each other descriptor is put with the nearest of them, "
                + "which may not be its own: compare their ImageAddress with the linker's map.");
        }

        return [.. sets.Where(set => set.Parts.Count > 0), .. spares];
    }

    /// <summary>Returns the configurations that the device cannot have beside those that it was given.</summary>
    private static List<DescriptorPart> Fill(InputSet set, DescriptorPart? device, List<DescriptorPart> parts)
    {
        var all = parts.FindAll(part => Is(part, DescriptorCode.Configuration));
        var groups = all.GroupBy(part => part.Bytes[5]).OrderBy(same => same.Key)
            .Select(same => SpeedTwins.Sort([.. same], device?.Bytes).ConvertAll(twin => twin.Part)).ToList();
        var offered = groups.Take(device?.Bytes[17] ?? int.MaxValue).ToList();
        var own = offered.ConvertAll(same => same[0]);
        var twins = offered.SelectMany(same => same).Where(part => part.IsOtherSpeed).ToList();
        var spare = groups.SelectMany(same => same).Except([.. own, .. twins])
            .Select(part => part with { IsOtherSpeed = false }).ToList();
        set.Parts.AddRange(device is null ? [] : [device with { IsIncomplete = own.Count < device.Bytes[17] }]);
        set.Parts.AddRange([.. own, .. twins, .. parts.Except(all)]);
        if (device is not null && own.Count < device.Bytes[17])
        {
            set.Notes.Add($"The image holds {own.Count} of the device's {device.Bytes[17]} configurations in one piece. "
                + "Firmware that builds one as it runs shows it only as a device: use Get-LpcDescriptor.");
        }

        if (spare.Count > 0)
        {
            set.Notes.Add("The image has more configurations than one device can offer at a time, as for other modes. "
                + $"The one at {Place(own[0])} is taken as the device's; "
                + $"those at {string.Join(", ", spare.Take(8).Select(Place))} are given on their own.");
        }

        return spare;
    }

    private static DescriptorPart? Nearest(List<DescriptorPart> devices, DescriptorPart part) =>
        devices.OrderBy(device => Math.Abs((double)device.Address!.Value - part.Address!.Value)).FirstOrDefault();

    private static List<DescriptorPart> Distinct(IEnumerable<DescriptorPart> parts) =>
        [.. parts.GroupBy(part => Hex.Format(part.Bytes)).Select(same => same.First())];

    private static bool Is(DescriptorPart part, byte type) => part.IsReport is false && part.Bytes[1] == type;

    private static string Place(DescriptorPart part) => $"0x{part.Address:X8}";
}
