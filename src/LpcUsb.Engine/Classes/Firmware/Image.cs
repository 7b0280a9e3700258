using LpcUsb.Descriptors;

namespace LpcUsb.Classes.Firmware;

/// <summary>A whole firmware image: the segments of each memory in order of address, of which no two meet or overlap.</summary>
internal sealed class Image
{
    public const byte Erased = 0xFF;

    /// <exception cref="UsbException">It is empty, or gives two values for one address.</exception>
    public Image(IEnumerable<ImageSegment> segments)
    {
        var filled = segments.Where(segment => segment.Length > 0).ToList();
        Segments = [.. filled.GroupBy(segment => (segment.Family, segment.AlternateSetting)).SelectMany(same => Join(same, longestGap: 0))];
        OneOfEachModel = [.. filled.GroupBy(segment => (segment.VendorId, segment.ProductId)).Select(same => same.First())];
        if (Segments.Count == 0)
        {
            throw new UsbException(UsbError.InvalidData, "The image holds no bytes to flash. Build or copy it again.");
        }

        if (Segments.FirstOrDefault(segment => segment.Start < 0 || segment.End > 1L << 32) is { } far)
        {
            throw new UsbException(UsbError.InvalidData,
                $"The image has {far}, beyond the 32 bits that a boot loader addresses. Check -Address, and that this is firmware.");
        }
    }

    public IReadOnlyList<ImageSegment> Segments { get; }

    /// <summary>As they were given, since a segment that is joined to another loses its ids.</summary>
    public IReadOnlyList<ImageSegment> OneOfEachModel { get; }

    /// <summary>The file itself, if it is UF2. A drive gets that unchanged, since its blocks may carry more than bytes.</summary>
    public byte[]? Uf2File { get; init; }

    /// <summary>Whether the user gave the address, and not the file.</summary>
    public bool IsPlacedByUser { get; init; }

    public bool HasAddresses => Segments.All(segment => segment.Address is not null);

    public long Length => Segments.Sum(segment => (long)segment.Length);

    /// <summary>In order of address, with gaps up to this length filled as erased flash reads.</summary>
    public static List<ImageSegment> Join(IEnumerable<ImageSegment> segments, long longestGap)
    {
        var runs = new List<(ImageSegment First, List<byte> Bytes)>();
        foreach (var segment in segments.OrderBy(segment => segment.Start))
        {
            if (runs.Count == 0 || segment.Start - runs[^1].First.Start - runs[^1].Bytes.Count > longestGap)
            {
                runs.Add((segment, []));
            }

            Append(runs[^1].Bytes, (int)(segment.Start - runs[^1].First.Start), segment);
        }

        return runs.ConvertAll(run => run.First.With(run.First.Address, [.. run.Bytes]));
    }

    /// <summary>Null unless the image has all of these bytes.</summary>
    public byte[]? Read(long address, int length) =>
        Segments.FirstOrDefault(segment => address >= segment.Start && address + length <= segment.End) is { } holder
            ? holder.Data.Slice((int)(address - holder.Start), length)
            : null;

    /// <summary>Copies what the image has for these addresses over the buffer.</summary>
    public void CopyTo(byte[] buffer, long address)
    {
        foreach (var segment in Segments)
        {
            var start = Math.Max(address, segment.Start);
            var count = Math.Min(address + buffer.Length, segment.End) - start;
            if (count > 0)
            {
                Array.Copy(segment.Data, start - segment.Start, buffer, start - address, count);
            }
        }
    }

    /// <summary>Where each page of this size begins that it touches, in order.</summary>
    public List<long> Pages(int size) =>
    [
        .. Segments.SelectMany(segment => Enumerable.Range(0, (int)(((segment.End - 1) / size) - (segment.Start / size) + 1))
            .Select(index => ((segment.Start / size) + index) * size)).Distinct().OrderBy(address => address),
    ];

    /// <exception cref="UsbException">It has no addresses, or has them for several families of chips.</exception>
    public void RequireOneMemory(string loader, long? firstAddress)
    {
        if (!HasAddresses)
        {
            var hint = firstAddress is { } first ? $"; its writable memory begins at 0x{first:X8}" : "";
            throw new UsbException(UsbError.InvalidData,
                $"The image does not say where it goes, and {loader} needs that. Give the -Address that it was linked for{hint}.");
        }

        RequireOneFamily();
    }

    public void RequireOneFamily()
    {
        if (Segments.Select(segment => segment.Family).Distinct().Skip(1).Any())
        {
            throw new UsbException(UsbError.InvalidData, "The UF2 file has images for several families of chips, and only a UF2 drive "
                + "can choose. Pick one family's segments from Import-LpcImage, and give them to -Image.");
        }
    }

    private static void Append(List<byte> bytes, int offset, ImageSegment segment)
    {
        var overlap = Math.Min(bytes.Count - offset, segment.Length);
        for (var at = 0; at < overlap; at++)
        {
            if (bytes[offset + at] != segment.Data[at])
            {
                throw new UsbException(UsbError.InvalidData, $"The image gives two different bytes for 0x{segment.Start + at:X8}, "
                    + "as when files for two boards were joined. Give one board's image.");
            }
        }

        bytes.AddRange(Enumerable.Repeat(Erased, Math.Max(0, offset - bytes.Count)));
        bytes.AddRange(overlap > 0 ? segment.Data.Slice(overlap, int.MaxValue) : segment.Data);
    }
}
