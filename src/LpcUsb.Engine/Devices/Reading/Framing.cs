using System.Runtime.CompilerServices;
using System.Text;

namespace LpcUsb.Devices.Reading;

/// <summary>Which bytes of a pipe's packets are content, and the delimiter that ends a read. It holds no state of a read.</summary>
internal sealed class Framing
{
    public const int LongestDelimiter = 64, DefaultLineLength = 1 << 20;

    /// <summary>A device that keeps talking without the delimiter is given this many timeouts for one line.</summary>
    public const int TimeoutsPerLine = 10;

    // No encoding has a later byte of a character below this, unless all of its characters are wide.
    private const byte LowestTrailByte = 0x30;

    // For each byte value: the places of the delimiter that hold it, a bit each; and how many more bytes a character has that it begins.
    private readonly ulong[] places = new ulong[256];
    private readonly byte[] trailing = new byte[256];
    private readonly bool isWide;

    /// <param name="delimiter">Null for none.</param>
    /// <param name="encoding">If the bytes are text: a delimiter then counts only where a character begins.</param>
    /// <param name="headerLength">The bytes at the start of each packet that are no content.</param>
    /// <exception cref="UsbException">InvalidData.</exception>
    public Framing(byte[]? delimiter, Encoding? encoding, int headerLength)
    {
        if (delimiter is { Length: 0 or > LongestDelimiter })
        {
            throw new UsbException(UsbError.InvalidData,
                $"A delimiter has 1 to {LongestDelimiter} bytes, and this one has {delimiter.Length}. For lines, give -Until \"`n\".");
        }

        (Delimiter, HeaderLength) = (delimiter ?? [], headerLength);
        for (var at = 0; at < Delimiter.Length; at++)
        {
            places[Delimiter[at]] |= 1UL << at;
        }

        var unit = encoding?.GetByteCount("A") ?? 1;
        isWide = unit > 1;
        ZerosAreFilling = encoding is not null && !isWide && HasDelimiter && places[0] == 0;
        for (var value = 0; value < trailing.Length && encoding is { IsSingleByte: false } and not UTF8Encoding; value++)
        {
            trailing[value] = (byte)(isWide ? unit - 1 : value >= 0x80 && BeginsLongerCharacter(encoding, (byte)value) ? 1 : 0);
        }
    }

    public byte[] Delimiter { get; }

    public bool HasDelimiter => Delimiter.Length > 0;

    public int HeaderLength { get; }

    /// <summary>Whether the zeros that end a HID report can be nothing but its filling.</summary>
    public bool ZerosAreFilling { get; }

    /// <summary>Takes the next byte of content; true if it is the last of a delimiter.</summary>
    [MethodImpl(HotPath.Inline)]
    public bool Ends(ref Search search, byte value)
    {
        var beginsCharacter = search.Owed == 0 || (!isWide && value < LowestTrailByte);
        search.Owed = beginsCharacter ? trailing[value] : search.Owed - 1;
        search.Begun = ((search.Begun << 1) | (beginsCharacter ? 1UL : 0)) & places[value];
        return HasDelimiter && (search.Begun >> (Delimiter.Length - 1) & 1) != 0;
    }

    private static bool BeginsLongerCharacter(Encoding encoding, byte value)
    {
        var decoder = encoding.GetDecoder();
        decoder.Fallback = DecoderFallback.ReplacementFallback;
        return decoder.GetCharCount([value], 0, 1, flush: false) == 0;
    }

    /// <summary>How far a search for the delimiter has come.</summary>
    internal struct Search
    {
        /// <summary>Bit n is set if the latest n + 1 bytes are the start of the delimiter.</summary>
        public ulong Begun;

        /// <summary>The bytes that the latest character still lacks.</summary>
        public int Owed;
    }
}
