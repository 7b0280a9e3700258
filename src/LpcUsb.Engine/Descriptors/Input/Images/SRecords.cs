using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Reads Motorola S-records: a type, a count, an address, the data and a checksum on each line.</summary>
internal static class SRecords
{
    private static readonly Regex Record = Patterns.Of("^S[0-9][0-9a-f]{8,}$");
    private static readonly Regex Comment = Patterns.Of("^($|[#;]|//)");

    // objcopy can put the symbols first, between two lines of "$$".
    private static readonly Regex Symbol = Patterns.Of(@"^\$\$|^\S+\s+\$[0-9a-f]+$");

    public static bool Recognizes(string[] lines) => lines.Where(line => !IsPassedOver(line.Words())).Take(4).Has(Record);

    public static IReadOnlyList<InputSet> Read(string[] lines)
    {
        var image = new FirmwareImage("S-record");
        var (hasBegun, hasEnded) = (false, false);
        for (var index = 0; index < lines.Length; index++)
        {
            var line = lines[index].Unquoted();
            var isRecord = line is ['S' or 's', >= '0' and <= '9', ..];
            if (!isRecord && (!hasBegun || hasEnded || IsPassedOver(line.Words())))
            {
                continue;
            }

            // S1, S2 and S3 hold data, at addresses of 2, 3 and 4 bytes.
            var addressSize = isRecord && line[1] is >= '1' and <= '3' ? line[1] - '0' + 1 : 0;
            var record = isRecord ? Patterns.HexPairs(line, 2) : null;
            if (record is null || record.Length < addressSize + 2 || record.Length != record[0] + 1)
            {
                throw DescriptorText.Invalid(index + 1, line, "is no whole S-record. Build or copy the file again");
            }

            if ((byte)record.Sum(value => value) != 0xFF)
            {
                throw DescriptorText.Invalid(index + 1, line, "has a wrong S-record checksum. Build or copy the file again");
            }

            (hasBegun, hasEnded) = (true, line[1] >= '5');
            if (addressSize > 0)
            {
                var address = record.Slice(1, addressSize).Aggregate(0L, (high, low) => (high << 8) | low);
                image.Add(address, record.Slice(1 + addressSize, record.Length - addressSize - 2));
            }
        }

        return image.Descriptors(hasEnded ? null : "The S-record file has no end record, so some of it may be missing. Copy it again.");
    }

    private static bool IsPassedOver(string words) => Comment.IsMatch(words) || Symbol.IsMatch(words);
}
