using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Reads Intel HEX: a count, an address, a type, the data and a checksum on each line.</summary>
internal static class IntelHex
{
    // The micro:bit's universal files keep the program of their second board in records of type 0x0D.
    private const byte Data = 0x00, End = 0x01, Segment = 0x02, UpperAddress = 0x04, SecondBoardData = 0x0D;
    private const int Frame = 5;

    private static readonly Regex Record = Patterns.Of("^:[0-9a-f]{10}");

    public static bool Recognizes(IEnumerable<string> lines) =>
        lines.Take(FirmwareImage.HeadLines).Where(line => !Patterns.BlankOrComment.IsMatch(line.Words())).Take(4).Has(Record);

    public static FirmwareImage Load(IEnumerable<string> lines)
    {
        var image = new FirmwareImage("Intel HEX");
        var origin = 0L;
        var hasBegun = false;
        var hasEnded = false;
        foreach (var (number, line) in lines.Select(Patterns.Unquoted).Numbered())
        {
            if (line is not [':', ..] && (!hasBegun || hasEnded || Patterns.BlankOrComment.IsMatch(line)))
            {
                image.NoteSkipped(line, number);
                continue;
            }

            var record = line[0] == ':' ? Patterns.HexPairs(line, 1) : null;
            if (record is not { Length: >= Frame } || record.Length != Frame + record[0])
            {
                throw DescriptorText.Invalid(number, line, "is no whole record of Intel HEX. Build or copy the file again");
            }

            if ((byte)record.Sum(value => value) != 0)
            {
                throw DescriptorText.Invalid(number, line, "has a wrong Intel HEX checksum. Build or copy the file again");
            }

            hasBegun = true;
            hasEnded = record[3] == End;
            var value = (long)(record[4] << 8) | record.ByteAt(5);
            origin = record[3] switch { Segment => value << 4, UpperAddress => value << 16, End => 0, _ => origin };
            if (record[3] is Data or SecondBoardData)
            {
                image.Add(origin + (record[1] << 8) + record[2], record.Slice(4, record[0]));
            }
        }

        image.Flaw ??= hasEnded ? null : "The Intel HEX file has no end record, so some of it may be missing. Copy it again.";
        return image;
    }
}
