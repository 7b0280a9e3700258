namespace LpcUsb.Descriptors;

/// <summary>Finds where a HID report descriptor begins and ends in memory, since it carries no length of its own.</summary>
internal static class ReportScanner
{
    /// <summary>Twice what hosts take.</summary>
    public const int MostBytes = 8192;

    public const int Collection = 0xA0, EndCollection = 0xC0;

    private const int Usage = 0x08, ReportId = 0x84, ReportSize = 0x74, ReportCount = 0x94;

    /// <summary>A usage page and a usage, perhaps a report id, and an application collection.</summary>
    public static bool Begins(byte[] bytes, int at)
    {
        if (bytes.ByteAt(at) is not (0x05 or 0x06))
        {
            return false;
        }

        at += SizeOf(bytes[at]);
        var hasUsage = TagOf(bytes.ByteAt(at)) == Usage && SizeOf(bytes.ByteAt(at)) > 1;
        at += SizeOf(bytes.ByteAt(at));
        at += bytes.ByteAt(at) == (ReportId | 1) ? 2 : 0;
        return hasUsage && (bytes.ByteAt(at), bytes.ByteAt(at + 1)) is (Collection | 1, 1);
    }

    /// <summary>
    /// The longest run that a HID descriptor declares; else up to where a declared one begins; else all. 0 if there is none.
    /// </summary>
    public static int LengthAt(byte[] bytes, int start, HashSet<int> declared)
    {
        var ends = Ends(bytes, start, MostBytes).ToList();
        bool IsDeclared(int from, int end) => declared.Contains(end - from);
        if (ends.FindLast(end => IsDeclared(start, end)) is > 0 and var exact)
        {
            return exact - start;
        }

        // Some firmware counts a zero at the end.
        if (ends.FindLast(end => end < bytes.Length && bytes[end] == 0 && IsDeclared(start, end + 1)) is > 0 and var padded)
        {
            return padded + 1 - start;
        }

        // What follows a closed collection is more of the same descriptor only if it opens as one does.
        bool GoesOnAt(int end) => Begins(bytes, end) || TagOf(bytes[end]) == Usage;
        var own = ends.TakeWhile((_, index) => index == 0 || GoesOnAt(ends[index - 1])).Take(64).ToList();
        var nextDeclared = own.Find(from => own.Exists(end => end > from && IsDeclared(from, end)));
        return Math.Max(0, (nextDeclared > 0 ? nextDeclared : own.LastOrDefault()) - start);
    }

    /// <summary>Each place where all collections are closed, for as long as the items are defined ones and describe a report.</summary>
    public static IEnumerable<int> Ends(byte[] bytes, int start, int most)
    {
        var depth = 0;
        var hasSize = false;
        var hasCount = false;
        var hasReport = false;
        var limit = (int)Math.Min(bytes.Length, (long)start + most);
        for (var at = start; at < limit && at + SizeOf(bytes[at]) <= limit && IsDefined(bytes[at]); at += SizeOf(bytes[at]))
        {
            var tag = TagOf(bytes[at]);
            hasSize = hasSize || tag == ReportSize;
            hasCount = hasCount || tag == ReportCount;
            hasReport |= tag is 0x80 or 0x90 or 0xB0 && hasSize && hasCount;
            depth += tag == Collection ? 1 : tag == EndCollection ? -1 : 0;
            if (depth < 0)
            {
                break;
            }

            if (tag == EndCollection && depth == 0 && hasReport)
            {
                yield return at + SizeOf(bytes[at]);
            }
        }
    }

    /// <summary>The bytes of the item that begins with this prefix.</summary>
    public static int SizeOf(byte prefix) => (prefix & 3) == 3 ? 5 : 1 + (prefix & 3);

    /// <summary>The prefix without its size.</summary>
    public static int TagOf(byte prefix) => prefix & 0xFC;

    private static bool IsDefined(byte prefix) =>
        ((prefix >> 2) & 3, prefix >> 4) is (0, >= 8 and <= 12) or (1, <= 11) or (2, <= 10 and not 6);
}
