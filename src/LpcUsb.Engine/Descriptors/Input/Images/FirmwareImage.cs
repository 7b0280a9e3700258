namespace LpcUsb.Descriptors;

/// <summary>The memory that an image fills, gathered from records in any order.</summary>
internal sealed class FirmwareImage(string form)
{
    /// <summary>Runs of memory with holes between them. Real images have a handful.</summary>
    public const int MostRuns = 65_536;

    /// <summary>A text has its first record within so many lines, even after objcopy's list of symbols.</summary>
    public const int HeadLines = 100_000;

    private const int ShortestRecord = 9;

    private readonly List<Run> runs = [];
    private long total;

    public string Form => form;

    /// <summary>Why some of it may be missing. Its descriptors are then given with a warning, and it is never flashed.</summary>
    public string? Flaw { get; set; }

    /// <summary>In the order of the file.</summary>
    public IReadOnlyList<Run> Runs => runs;

    public static string NothingFound(string subject) => $"{subject} no USB descriptor. Firmware that builds its descriptors "
        + "as it runs, or keeps them compressed or encrypted, shows them only as a device: use Get-LpcDescriptor.";

    public void Add(long address, byte[] bytes, uint? family = null)
    {
        if ((total += bytes.Length) > DescriptorFile.MostImageBytes || runs.Count > MostRuns)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"The {form} image fills more than {DescriptorFile.MostImageBytes >> 20} MiB, or more than {MostRuns} separate ranges. "
                + "Give only the part that is needed.");
        }

        Append(runs, address, bytes, family);
    }

    /// <summary>For a line that is passed over. One that is all hex is a record whose mark is damaged, perhaps into a comment's.</summary>
    public void NoteSkipped(string line, int number)
    {
        if (line.Length >= ShortestRecord && line.Skip(1).All(Uri.IsHexDigit))
        {
            Flaw ??= $"Line {number} of the {form} file is a damaged record, which is left out. Copy the file again.";
        }
    }

    /// <summary>A set for each device.</summary>
    /// <exception cref="UsbException">The image has no descriptors.</exception>
    public IReadOnlyList<InputSet> Descriptors(CancellationToken cancellation)
    {
        var joined = new List<Run>();
        foreach (var (address, bytes, _) in runs.OrderBy(run => run.Address))
        {
            Append(joined, address, bytes, null);
        }

        var sets = ImageSorter.Sort(ImageScanner.Scan([.. joined.Select(run => (run.Address, run.Bytes.ToArray()))], cancellation));
        if (sets.Count == 0)
        {
            throw new UsbException(UsbError.InvalidData, $"{NothingFound($"The {form} image of {total} bytes holds")} {Flaw}".TrimEnd());
        }

        sets[0].Notes.AddRange(Flaw is null ? [] : [Flaw]);
        return sets;
    }

    private static void Append(List<Run> runs, long address, IEnumerable<byte> bytes, uint? family)
    {
        if (runs.Count == 0 || runs[^1].Address + runs[^1].Bytes.Count != address || runs[^1].Family != family)
        {
            runs.Add(new(address, [], family));
        }

        runs[^1].Bytes.AddRange(bytes);
    }

    /// <summary>Bytes with no hole between them. Only UF2 names a family of chips.</summary>
    internal sealed record Run(long Address, List<byte> Bytes, uint? Family);
}
