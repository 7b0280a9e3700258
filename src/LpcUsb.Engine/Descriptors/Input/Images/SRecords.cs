using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Reads Motorola S-records: a type, a count, an address, the data and a checksum on each line.</summary>
internal static class SRecords
{
    private static readonly Regex Record = Patterns.Of("^S[0-9][0-9a-f]{8,}$");

    // objcopy can put the symbols first, between two lines of "$$".
    private static readonly Regex Symbol = Patterns.Of(@"^\$\$|^\S+\s+\$[0-9a-f]+$");

    public static bool Recognizes(IEnumerable<string> lines) =>
        lines.Take(FirmwareImage.HeadLines).Where(line => !IsPassedOver(line.Words())).Take(4).Has(Record);

    public static FirmwareImage Load(IEnumerable<string> lines)
    {
        var image = new FirmwareImage("S-record");
        var hasBegun = false;
        var hasEnded = false;
        var dataRecords = 0L;
        foreach (var (number, line) in lines.Select(Patterns.Unquoted).Numbered())
        {
            var isRecord = line is ['S' or 's', >= '0' and <= '9', ..];
            if (!isRecord && (!hasBegun || hasEnded || IsPassedOver(line.Words())))
            {
                image.NoteSkipped(line, number);
                continue;
            }

            // S1, S2 and S3 hold data, at addresses of 2, 3 and 4 bytes.
            var addressSize = isRecord && line[1] is >= '1' and <= '3' ? line[1] - '0' + 1 : 0;
            var record = isRecord ? Patterns.HexPairs(line, 2) : null;
            if (record is null || record.Length < addressSize + 2 || record.Length != record[0] + 1)
            {
                throw DescriptorText.Invalid(number, line, "is no whole S-record. Build or copy the file again");
            }

            if ((byte)record.Sum(value => value) != 0xFF)
            {
                throw DescriptorText.Invalid(number, line, "has a wrong S-record checksum. Build or copy the file again");
            }

            hasBegun = true;
            hasEnded = line[1] >= '5';
            if (addressSize > 0)
            {
                image.Add(NumberIn(record, addressSize), record.Slice(1 + addressSize, record.Length - addressSize - 2));
                dataRecords++;
            }
            else if (line[1] is '5' or '6' && NumberIn(record, record.Length - 2) > dataRecords)
            {
                image.Flaw ??= $"The S-record file has fewer records than line {number} counts. Copy it again.";
            }
        }

        image.Flaw ??= hasEnded ? null : "The S-record file has no end record, so some of it may be missing. Copy it again.";
        return image;
    }

    private static long NumberIn(byte[] record, int size) => record.Slice(1, size).Aggregate(0L, (high, low) => (high << 8) | low);

    private static bool IsPassedOver(string words) => Patterns.BlankOrComment.IsMatch(words) || Symbol.IsMatch(words);
}
