using System.Text;
using LpcUsb.Hid;

namespace LpcUsb.Transports.SystemHid;

/// <summary>
/// What Windows keeps of one top-level collection in place of the report descriptor. Its documented functions tell neither the place
/// nor the size of an array item, so the structure itself is read. The layout is the one on which hidapi and Wine agree.
/// </summary>
internal sealed record PreparsedData(IReadOnlyList<PreparsedField> Fields, IReadOnlyList<PreparsedCollection> Collections)
{
    public const int HeaderSize = 44;

    private const int EntrySize = 104, CollectionSize = 16;

    private static readonly byte[] Signature = Encoding.ASCII.GetBytes("HidP KDR");

    [Flags]
    private enum EntryFlags
    {
        ArrayContinues = 0x01,
        Button = 0x04,
        Range = 0x10,
        Alias = 0x20,
    }

    /// <summary>The size of the whole, from its header; 0 if that is of another layout.</summary>
    public static int SizeOf(byte[] header) => header.Length >= HeaderSize && header.Take(Signature.Length).SequenceEqual(Signature)
        ? StartOfCollections(header) + (CountOfCollections(header) * CollectionSize)
        : 0;

    /// <summary>Null if the bytes do not have the known layout.</summary>
    public static PreparsedData? Parse(byte[] bytes)
    {
        var size = SizeOf(bytes);
        if (size == 0 || size > bytes.Length)
        {
            return null;
        }

        var fields = new List<PreparsedField>();
        foreach (var type in ReportLengths.Types)
        {
            var summary = 16 + (8 * (type - ReportType.Input));
            var start = HeaderSize + (EntrySize * Word(bytes, summary));
            var end = HeaderSize + (EntrySize * Word(bytes, summary + 4));
            if (end > StartOfCollections(bytes))
            {
                return null;
            }

            fields.AddRange(ReadFields(bytes, type, start, end));
        }

        var collections = Enumerable.Range(0, CountOfCollections(bytes)).Select(index => ReadCollection(bytes, index)).ToList();
        var isTree = collections.Count > 0 && Enumerable.Range(1, collections.Count - 1).All(index => collections[index].Parent < index);
        return isTree && fields.TrueForAll(each => each.Collection < collections.Count) ? new(fields, collections) : null;
    }

    private static int StartOfCollections(byte[] header) => HeaderSize + Word(header, 40);

    private static int CountOfCollections(byte[] header) => Word(header, 42);

    private static ushort Word(byte[] bytes, int at) => BitConverter.ToUInt16(bytes, at);

    private static (int Minimum, int Maximum) Range(byte[] bytes, int at) =>
        (BitConverter.ToInt32(bytes, at), BitConverter.ToInt32(bytes, at + 4));

    private static PreparsedCollection ReadCollection(byte[] bytes, int index)
    {
        var at = StartOfCollections(bytes) + (index * CollectionSize);
        return new(Page: Word(bytes, at + 2), Usage: Word(bytes, at), Kind: bytes[at + 12], Parent: Word(bytes, at + 4));
    }

    private static IEnumerable<PreparsedField> ReadFields(byte[] bytes, ReportType type, int start, int end)
    {
        var usages = new List<PreparsedUsages>();
        for (var at = start; at < end; at += EntrySize)
        {
            var flags = (EntryFlags)bytes[at + 24];
            if (flags.HasFlag(EntryFlags.Alias))
            {
                continue;
            }

            // An array has an entry for each usage or range, the last that was declared first.
            var first = Word(bytes, at + 60);
            var last = flags.HasFlag(EntryFlags.Range) ? Word(bytes, at + 62) : first;
            usages.Insert(0, new(Word(bytes, at), first, last));
            if (!flags.HasFlag(EntryFlags.ArrayContinues))
            {
                yield return ReadField(bytes, at, type, usages, flags.HasFlag(EntryFlags.Button));
                usages = [];
            }
        }
    }

    private static PreparsedField ReadField(byte[] bytes, int at, ReportType type, List<PreparsedUsages> usages, bool isButton)
    {
        var flags = (MainFlags)BitConverter.ToUInt32(bytes, at + 12);
        var isSingleBit = isButton && flags.HasFlag(MainFlags.Variable);
        var logicalAt = isButton ? at + 76 : at + 80;
        return new()
        {
            Type = type,
            ReportId = bytes[at + 2],
            BitOffset = (8 * (Word(bytes, at + 8) - 1)) + bytes[at + 3],
            BitSize = Word(bytes, at + 4),
            Count = Word(bytes, at + 6),
            Flags = flags,
            Collection = Word(bytes, at + 18),
            Usages = usages,
            Logical = isSingleBit ? (0, 1) : Range(bytes, logicalAt),
            Physical = isButton ? null : Range(bytes, at + 88),
            Unit = BitConverter.ToUInt32(bytes, at + 96),
            UnitExponent = BitConverter.ToInt32(bytes, at + 100),
        };
    }
}
