using System.Text;
using LpcUsb.Descriptors;
using LpcUsb.Text;

namespace LpcUsb.Classes.Firmware;

/// <summary>Firmware files. Any bytes would pass for a raw image, so a file that was meant as another form must not.</summary>
internal static class ImageFile
{
    public const string Raw = "raw";

    private const int LongestFirstLine = 64 * 1024;

    private static readonly (string Form, string Extensions)[] NamedForms =
    [
        ("Intel HEX", ".hex .ihex .ihx"), ("S-record", ".srec .s19 .s28 .s37 .mot"), ("ELF", ".elf .axf"), ("UF2", ".uf2"),
        ("DFU", ".dfu"),
    ];

    /// <param name="content">The whole file.</param>
    /// <param name="address">For bytes that have none of their own.</param>
    /// <param name="extension">It counts only where the content is in no form.</param>
    /// <param name="cancellation">Ends the reading of a long text.</param>
    /// <exception cref="UsbException">InvalidData, if it is damaged in any way.</exception>
    public static Image Read(byte[] content, long? address, string extension, CancellationToken cancellation = default)
    {
        if (content.Length > DescriptorFile.MostImageBytes)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"It has more than {DescriptorFile.MostImageBytes >> 20} MiB, which is the limit for an image. Check the path.");
        }

        var segments = ReadKnownForm(content, cancellation) ?? [ReadRaw(content, extension)];
        if (address is not null && segments.Exists(segment => segment.Address is not null))
        {
            throw new UsbException(UsbError.InvalidData, $"It is {segments[0].Format}, which has its own addresses. Leave -Address out.");
        }

        return new(segments.Select(segment => segment.With(segment.Address ?? address, segment.Data)))
        {
            Uf2File = Uf2.Recognizes(content) ? content : null,
            IsPlacedByUser = address is not null,
        };
    }

    /// <summary>The form that an extension names; null for any that may be raw.</summary>
    public static string? FormOf(string extension) =>
        NamedForms.FirstOrDefault(form => form.Extensions.Split(' ').Contains(extension, StringComparer.OrdinalIgnoreCase)).Form;

    private static List<ImageSegment>? ReadKnownForm(byte[] content, CancellationToken cancellation)
    {
        if (DfuFile.Recognizes(content))
        {
            return DfuFile.Read(content);
        }

        var image = Load(content, cancellation);
        if (image?.Flaw is { } flaw)
        {
            throw new UsbException(UsbError.InvalidData, flaw);
        }

        return image?.Runs.Select(run => new ImageSegment(run.Address, [.. run.Bytes]) { Format = image.Form, Family = run.Family })
            .ToList();
    }

    private static FirmwareImage? Load(byte[] content, CancellationToken cancellation)
    {
        if (Elf.Recognizes(content))
        {
            return Elf.Load(content);
        }

        if (Uf2.Recognizes(content))
        {
            return Uf2.Load(content);
        }

        var lines = MayBeText(content) ? DescriptorFile.LinesOf(content).Until(cancellation) : [];
        return lines switch
        {
            _ when IntelHex.Recognizes(lines) => IntelHex.Load(lines),
            _ when SRecords.Recognizes(lines) => SRecords.Load(lines),
            _ when AddressedHex.Recognizes(lines) => AddressedHex.Load(lines),
            _ => null,
        };
    }

    // Erased or blank flash can pass for text, but has no lines.
    private static bool MayBeText(byte[] content) => content.Take(LongestFirstLine).Any(value => value is (byte)'\n' or (byte)'\r')
        || content.Length < LongestFirstLine;

    private static ImageSegment ReadRaw(byte[] content, string extension)
    {
        var start = Encoding.ASCII.GetString(content.Slice(0, 64)).TrimStart('?', ' ', '\r', '\n').ToUpperInvariant();
        if (start.StartsWith("<!DOCTYPE", StringComparison.Ordinal) || start.StartsWith("<HTML", StringComparison.Ordinal))
        {
            throw new UsbException(UsbError.InvalidData, "It is a web page. Download the raw file.");
        }

        if (FormOf(extension) is { } form)
        {
            throw new UsbException(UsbError.InvalidData, $"Its name says {form}, but it is not in that form: it begins with "
                + $"{Hex.Format(content, 8)}. Build or copy it again; if it really is a raw image, end its name with .bin.");
        }

        // A boot loader may well take compressed bytes, but not under the name of an archive.
        var isNamedRaw = extension.ToUpperInvariant() is ".BIN" or ".IMG";
        return !isNamedRaw && ForeignForms.Refuse(content) is { } refusal ? throw refusal : new(null, content) { Format = Raw };
    }
}
