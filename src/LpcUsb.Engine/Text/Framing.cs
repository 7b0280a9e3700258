using System.Runtime.CompilerServices;
using System.Text;

namespace LpcUsb.Text;

/// <summary>Which bytes of a pipe's packets are content, and the delimiters that end a read. It holds no state of a read.</summary>
internal sealed class Framing
{
    public const int LongestDelimiter = 64, DefaultLineLength = 1 << 20;

    /// <summary>A device that keeps talking without the delimiter is given this many timeouts for one line.</summary>
    public const int TimeoutsPerLine = 10;

    // No encoding has a later byte of a character below this, unless all of its characters are wide.
    private const byte LowestTrailByte = 0x30;

    // The delimiters stand one after the other in 64 places, a bit each, and the longest last.
    private readonly ulong starts, ends;

    // For each byte value: the places that hold it; and how many more bytes a character has that it begins.
    private readonly ulong[] places = new ulong[256];
    private readonly byte[] trailing = new byte[256];
    private readonly bool isWide;

    // The first byte of all delimiters, if they share it and any byte begins a character.
    private readonly byte? firstByte;

    // For each delimiter: its last place, and where the longer ones that begin with it have got to by then.
    private readonly (ulong End, int Length, ulong Continued)[] endings;

    // Tells a search that was left by other delimiters.
    private readonly int kind;

    /// <param name="delimiters">Any of them ends a read.</param>
    /// <param name="encoding">If the bytes are text: a delimiter then counts only where a character begins.</param>
    /// <param name="headerLength">The bytes at the start of each packet that are no content.</param>
    /// <param name="countOffset">Which of those says how many bytes of content follow them; null if none does.</param>
    /// <exception cref="UsbException">InvalidData.</exception>
    public Framing(IReadOnlyList<byte[]> delimiters, Encoding? encoding, int headerLength, int? countOffset = null)
    {
        Check(delimiters, headerLength, countOffset);
        Delimiters = [.. delimiters.OrderBy(delimiter => delimiter.Length)];
        HeaderLength = headerLength;
        CountOffset = countOffset;
        kind = string.Join(",", Delimiters.Select(delimiter => Hex.Format(delimiter))).GetHashCode() | 1;
        endings = new (ulong, int, ulong)[Delimiters.Length];
        var place = 0;
        for (var index = 0; index < Delimiters.Length; index++)
        {
            AddEnding(index, place);
            starts |= 1UL << place;
            ends |= endings[index].End;
            foreach (var value in Delimiters[index])
            {
                places[value] |= 1UL << place++;
            }
        }

        var unit = encoding?.GetByteCount("A") ?? 1;
        isWide = unit > 1;
        ZerosAreFilling = encoding is not null && !isWide && HasDelimiter && places[0] == 0 && countOffset is null;
        for (var value = 0; value < trailing.Length && encoding is { IsSingleByte: false } and not UTF8Encoding; value++)
        {
            trailing[value] = (byte)(isWide ? unit - 1 : value >= 0x80 && BeginsLongerCharacter(encoding, (byte)value) ? 1 : 0);
        }

        var sharesFirstByte = HasDelimiter && Array.TrueForAll(Delimiters, delimiter => delimiter[0] == Delimiters[0][0]);
        firstByte = sharesFirstByte && headerLength == 0 && Array.TrueForAll(trailing, count => count == 0) ? Delimiters[0][0] : null;
    }

    /// <summary>The shortest first.</summary>
    public byte[][] Delimiters { get; }

    public bool HasDelimiter => Delimiters.Length > 0;

    public int DelimiterRoom => HasDelimiter ? Delimiters[^1].Length : 0;

    public int HeaderLength { get; }

    public int? CountOffset { get; }

    /// <summary>Whether the zeros that end a HID report can be nothing but its filling.</summary>
    public bool ZerosAreFilling { get; }

    /// <summary>A new read keeps only the rest of a delimiter that the last one may have ended in, as CR may go on with LF.</summary>
    public void BeginRead(ref Search search)
    {
        if (search.EndedBy != kind)
        {
            search.Begun = 0;
        }
    }

    /// <summary>
    /// Takes at once as many of these bytes as can have nothing to do with a delimiter, and says how many. That may be none.
    /// </summary>
    [MethodImpl(HotPath.Inline)]
    public int PassOver(ref Search search, byte[] bytes, int start, int count)
    {
        if (firstByte is not { } first || search.Begun != 0)
        {
            return 0;
        }

        var found = Array.IndexOf(bytes, first, start, count);
        var passed = found < 0 ? count : found - start;
        search.EndedBy = passed > 0 ? 0 : search.EndedBy;
        return passed;
    }

    /// <summary>Takes the next byte of content, and gives the length of the longest delimiter that ends with it, or 0.</summary>
    [MethodImpl(HotPath.Inline)]
    public int Ends(ref Search search, byte value)
    {
        var beginsCharacter = search.Owed == 0 || (!isWide && value < LowestTrailByte);
        search.Owed = beginsCharacter ? trailing[value] : search.Owed - 1;
        search.Begun = (((search.Begun & ~ends) << 1) | (beginsCharacter ? starts : 0)) & places[value];
        search.EndedBy = 0;
        return (search.Begun & ends) == 0 ? 0 : TakeLongest(ref search);
    }

    private static void Check(IReadOnlyList<byte[]> delimiters, int headerLength, int? countOffset)
    {
        var total = delimiters.Sum(delimiter => delimiter.Length);
        if (total > LongestDelimiter || delimiters.Any(delimiter => delimiter.Length == 0))
        {
            var problem = delimiters.Count == 1
                ? $"A delimiter has 1 to {LongestDelimiter} bytes, and this one has {total}."
                : $"Delimiters have at least 1 byte each, and at most {LongestDelimiter} together.";
            throw new UsbException(UsbError.InvalidData, $"{problem} For lines, give -Until \"`n\".");
        }

        if (countOffset >= headerLength)
        {
            throw new UsbException(UsbError.InvalidData,
                $"A count at offset {countOffset} is not in a header of {headerLength} bytes. Raise -HeaderLength, or leave it out.");
        }
    }

    private void AddEnding(int index, int firstPlace)
    {
        var delimiter = Delimiters[index];
        endings[index] = (1UL << (firstPlace + delimiter.Length - 1), delimiter.Length, 0);
        for (var earlier = 0; earlier < index; earlier++)
        {
            var shorter = Delimiters[earlier];
            if (shorter.Length < delimiter.Length && delimiter.Take(shorter.Length).SequenceEqual(shorter))
            {
                endings[earlier].Continued |= 1UL << (firstPlace + shorter.Length - 1);
            }
        }
    }

    private int TakeLongest(ref Search search)
    {
        var index = endings.Length - 1;
        while ((search.Begun & endings[index].End) == 0)
        {
            index--;
        }

        search.Begun &= endings[index].Continued;
        search.EndedBy = kind;
        return endings[index].Length;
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
        /// <summary>The places up to which the latest bytes are the start of a delimiter.</summary>
        public ulong Begun;

        /// <summary>The bytes that the latest character still lacks.</summary>
        public int Owed;

        /// <summary>If the latest byte ended a delimiter, the kind of the framing; otherwise 0.</summary>
        public int EndedBy;
    }
}
