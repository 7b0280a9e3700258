namespace LpcUsb.Descriptors;

/// <summary>The memory that an image fills, gathered from records in any order.</summary>
internal sealed class FirmwareImage(string form)
{
    /// <summary>Runs of memory with holes between them. Real images have a handful.</summary>
    public const int MostRuns = 65_536;

    private readonly List<(long Address, List<byte> Bytes)> runs = [];
    private long total;

    public static string NothingFound(string subject) => $"{subject} no USB descriptor. Firmware that builds its descriptors "
        + "as it runs, or keeps them compressed or encrypted, shows them only as a device: use Get-LpcDescriptor.";

    public void Add(long address, byte[] bytes)
    {
        if ((total += bytes.Length) > DescriptorFile.MostImageBytes || runs.Count > MostRuns)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"The {form} image fills more than {DescriptorFile.MostImageBytes >> 20} MiB, or more than {MostRuns} separate ranges. "
                + "Give the part that holds the descriptors.");
        }

        Append(runs, address, bytes);
    }

    /// <summary>A set for each device; none if the image has no descriptors.</summary>
    public IReadOnlyList<InputSet> Search()
    {
        var joined = new List<(long Address, List<byte> Bytes)>();
        foreach (var (address, bytes) in runs.OrderBy(run => run.Address))
        {
            Append(joined, address, bytes);
        }

        return ImageSorter.Sort(ImageScanner.Scan([.. joined.Select(run => (run.Address, run.Bytes.ToArray()))]));
    }

    /// <exception cref="UsbException">The image has no descriptors.</exception>
    public IReadOnlyList<InputSet> Descriptors(string? note = null)
    {
        var sets = Search();
        if (sets.Count == 0)
        {
            throw new UsbException(UsbError.InvalidData, $"{NothingFound($"The {form} image of {total} bytes holds")} {note}".TrimEnd());
        }

        sets[0].Notes.AddRange(note is null ? [] : [note]);
        return sets;
    }

    private static void Append(List<(long Address, List<byte> Bytes)> runs, long address, IEnumerable<byte> bytes)
    {
        if (runs.Count == 0 || runs[^1].Address + runs[^1].Bytes.Count != address)
        {
            runs.Add((address, []));
        }

        runs[^1].Bytes.AddRange(bytes);
    }
}
