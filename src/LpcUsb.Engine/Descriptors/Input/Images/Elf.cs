namespace LpcUsb.Descriptors;

/// <summary>Reads what an ELF file of either width and byte order loads. Its symbols and debugging data play no part.</summary>
internal sealed class Elf(byte[] content)
{
    private const int Loadable = 1, Interpreter = 3, NoBits = 8, Allocated = 2;

    private readonly int word = content.ByteAt(4) == 2 ? 8 : 4;
    private readonly bool isBigEndian = content.ByteAt(5) == 2;

    public static bool Recognizes(byte[] content) => content is [0x7F, (byte)'E', (byte)'L', (byte)'F', ..];

    public static IReadOnlyList<InputSet> Read(byte[] content, CancellationToken cancellation)
    {
        // An object file has not been linked, and has only sections.
        var elf = new Elf(content);
        return elf.Gather(elf.Segments() is { Count: > 0 } segments ? segments : elf.Sections()).Descriptors(cancellation);
    }

    /// <summary>
    /// Only what its sections put in memory. A segment may begin earlier, with the file's own headers, and flashing those would
    /// overwrite what lies below the program: usually the boot loader.
    /// </summary>
    public static FirmwareImage Load(byte[] content)
    {
        var elf = new Elf(content);
        if (elf.ProgramHeaders().Any(entry => elf.Number(entry, 4) == Interpreter))
        {
            throw new UsbException(UsbError.InvalidData,
                "The ELF file is a program for an operating system, and no firmware. Give the file that was built for the board.");
        }

        var segments = elf.Segments();
        var sections = elf.Sections().FindAll(section => section.Size > 0);
        if ((long)segments.Count * sections.Count > FirmwareImage.MostRuns * 16)
        {
            throw Damaged();
        }

        var image = elf.Gather(sections.Count == 0 ? segments.Select(WithoutHeaders) :
            from section in sections
            from segment in segments.Where(each => section.Offset >= each.Offset && section.Offset - each.Offset < each.Size).Take(1)
            select (segment.Address + section.Offset - segment.Offset, section.Offset, section.Size));
        image.Flaw = segments.Count > 0 ? null : "The ELF file has not been linked, so it has no addresses. Give the linker's output.";
        return image;
    }

    private static UsbException Damaged() => new(UsbError.InvalidData, "The ELF file is cut short or damaged. Build or copy it again.");

    private FirmwareImage Gather(IEnumerable<(long Address, long Offset, long Size)> ranges)
    {
        var image = new FirmwareImage("ELF");
        foreach (var (address, offset, size) in ranges)
        {
            var isWithin = size <= content.Length && offset <= content.Length - size;
            image.Add(address, isWithin ? content.Slice((int)offset, (int)size) : throw Damaged());
        }

        return image;
    }

    private static (long, long, long) WithoutHeaders((long Address, long Offset, long Size) segment) => segment.Offset > 0
        ? segment
        : throw new UsbException(UsbError.InvalidData, "The ELF file has no sections, and loads its own headers, so it does not tell "
            + "where the program begins. Give the file as it was before it was stripped.");

    private IEnumerable<long> ProgramHeaders() => Table(24 + word, 30 + (3 * word));

    /// <summary>Each at its load address, which is where the other forms of the same image have it.</summary>
    private List<(long Address, long Offset, long Size)> Segments() =>
    [
        .. ProgramHeaders().Where(entry => Number(entry, 4) == Loadable)
            .Select(entry => (Number(entry + (3 * word), word), Number(entry + word, word), Size: Number(entry + (4 * word), word)))
            .Where(segment => segment.Size > 0),
    ];

    private List<(long Address, long Offset, long Size)> Sections() =>
    [
        .. Table(24 + (2 * word), 34 + (3 * word))
            .Where(entry => Number(entry + 4, 4) != NoBits && (Number(entry + 8, word) & Allocated) != 0)
            .Select(entry => entry + 8 + word)
            .Select(address => (Number(address, word), Number(address + word, word), Number(address + (2 * word), word))),
    ];

    /// <summary>
    /// Where each entry begins. The header gives a table's offset, and elsewhere the size of an entry and then their number.
    /// </summary>
    private IEnumerable<long> Table(int offsetAt, int sizeAt)
    {
        var start = Number(offsetAt, word);
        var size = Number(sizeAt, 2);
        var count = Number(sizeAt + 2, 2);
        return count == 0 || start <= content.Length
            ? Enumerable.Range(0, (int)count).Select(index => start + (index * size))
            : throw Damaged();
    }

    /// <summary>Without its top bit, so that it is never negative.</summary>
    private long Number(long at, int size)
    {
        var bytes = at + size <= content.Length ? content.Slice((int)at, size) : throw Damaged();
        return (isBigEndian ? bytes : Enumerable.Reverse(bytes)).Aggregate(0L, (high, low) => (high << 8) | low) & long.MaxValue;
    }
}
