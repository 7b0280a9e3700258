using LpcUsb.Text;

namespace LpcUsb.Descriptors;

/// <summary>Tells a dump of descriptors from a firmware image.</summary>
internal static class BinaryForms
{
    /// <summary>No damaged run of loose descriptors is longer than this, and no firmware shorter.</summary>
    private const int LongestFragment = 96;

    /// <summary>Hosts take no longer report descriptor, and dumps of one are often filled to this size.</summary>
    private const int LongestReportDump = 4096;

    public static IReadOnlyList<InputSet> Read(byte[] content, CancellationToken cancellation = default)
    {
        if (content.Length > DescriptorFile.MostImageBytes)
        {
            throw DescriptorText.TooLarge();
        }

        if (ForeignForms.Refuse(content) is { } refusal)
        {
            throw refusal;
        }

        if (Elf.Recognizes(content))
        {
            return Elf.Read(content, cancellation);
        }

        return Uf2.Recognizes(content) ? Uf2.Load(content).Descriptors(cancellation) : ReadRaw(content, cancellation);
    }

    private static IReadOnlyList<InputSet> ReadRaw(byte[] content, CancellationToken cancellation)
    {
        if (content.Length <= DescriptorFile.MostBytes && IsDump(content, cancellation))
        {
            return [InputSet.Of([content])];
        }

        if (ImageSorter.Sort(ImageScanner.Scan(content, 0, cancellation)) is { Count: > 0 } found)
        {
            return found;
        }

        var objection = $"The bytes begin with {Hex.Format(content, 8)}, as no descriptor does. "
            + FirmwareImage.NothingFound("Taken as a firmware image, they hold");
        return content.Length switch
        {
            <= LongestFragment => [InputSet.Of([content])],
            <= LongestReportDump => [new InputSet { Parts = [new(content)], Objection = objection }],
            <= DescriptorFile.MostBytes => throw new UsbException(UsbError.InvalidData, objection),
            _ => throw DescriptorText.TooLarge(),
        };
    }

    private static bool IsDump(byte[] content, CancellationToken cancellation)
    {
        if (content is [0x05 or 0x06, _, ..] && content.Length <= LongestReportDump)
        {
            // So may a small program begin.
            return !ImageScanner.Scan(content, 0, cancellation)
                .Exists(part => part is { IsReport: false, Bytes: [_, DescriptorCode.Configuration, ..] });
        }

        // A dump may have junk at its end, but descriptors beyond the junk show an image that happens to begin with some.
        var end = EndOfChain(content);
        return end == content.Length || IsReportDescriptor(content) || MicrosoftParser.Recognize(content, 0) is not null
            || (BeginsAsDump(content) && !HasDescriptorsFrom(content, end, cancellation));
    }

    private static bool BeginsAsDump(byte[] content) => content switch
    {
        [DeviceDescriptor.Size, DescriptorCode.Device, ..] or [BosDescriptor.HeaderSize, DescriptorCode.Bos, ..] => true,
        [ConfigurationDescriptor.HeaderSize, DescriptorCode.Configuration or DescriptorCode.OtherSpeedConfiguration, ..] => true,
        [InterfaceDescriptor.Size, DescriptorCode.Interface, ..] or [4, DescriptorCode.String, _, 0x04, ..] => true,

        // With a mistyped bLength.
        [_, DescriptorCode.Device, ..] => DamagedDeviceLength(content) > 0,
        [_, DescriptorCode.Configuration, _, _, _, _, _, _, _, InterfaceDescriptor.Size, DescriptorCode.Interface, ..] => true,
        _ => false,
    };

    /// <summary>Where a configuration begins, if that is about a device descriptor's length from the start; else 0.</summary>
    private static int DamagedDeviceLength(byte[] content) =>
        Enumerable.Range(DeviceDescriptor.Size - 3, 7).FirstOrDefault(at => TreeReader.BeginsConfiguration(content, at));

    /// <summary>How far descriptors of the types that USB defines follow each other from the start.</summary>
    private static int EndOfChain(byte[] content)
    {
        var at = content.ByteAt(1) == DescriptorCode.Device && DamagedDeviceLength(content) is > 0 and var length ? length : 0;
        while (at < content.Length)
        {
            var isTerminator = content[at] == 0 && at > 0 && (at + 1 == content.Length || content[at + 1] != 0);
            if (!isTerminator && (content[at] < 2 || content.ByteAt(at + 1) is 0 or >= 0x60))
            {
                break;
            }

            at += isTerminator ? 1 : content[at];
        }

        return at;
    }

    private static bool HasDescriptorsFrom(byte[] content, int start, CancellationToken cancellation) =>
        ImageScanner.Scan(content.Slice(start, int.MaxValue), 0, cancellation).Exists(part => part.Bytes[1] != DescriptorCode.String);

    /// <summary>Whether items fill the bytes and close every collection, whichever item comes first.</summary>
    private static bool IsReportDescriptor(byte[] content) =>
        content.Length <= ushort.MaxValue
            && ReportScanner.Ends(content, 0, content.Length).Any(end => content.Skip(end).All(value => value == 0));
}
