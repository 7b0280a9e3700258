using System.Text;
using LpcUsb.Descriptors;
using LpcUsb.Messages;

namespace LpcUsb.Classes.Firmware;

/// <summary>A .dfu file: bytes with the suffix of DFU 1.1 appendix B, which in ST's DfuSe form (UM0391) have addresses.</summary>
internal static class DfuFile
{
    private const int SuffixSize = 16, PrefixSize = 11, TargetSize = 274, ElementHeaderSize = 8;
    private const int TargetCountAt = 10, SettingAt = 6, TargetLengthAt = 266, ElementCountAt = 270;
    private const ushort AnyId = 0xFFFF, PlainVersion = 0x0100;
    private const string Prefix = "DfuSe\x01", Target = "Target", Suffix = "UFD";

    // CRC-32 without its last inversion.
    private static readonly Checksum Crc = Checksums.Parse("CRC-32/JAMCRC");

    public static bool Recognizes(byte[] content) => HasSuffix(content) || HasText(content, 0, Prefix);

    public static List<ImageSegment> Read(byte[] content)
    {
        var end = content.Length;
        var suffixSize = HasSuffix(content) ? content[end - 5] : throw Damaged("has no suffix, so it is cut short");
        if (Crc.Of(content, 0, end - 4) != content.NumberAt(end - 4, 4))
        {
            throw Damaged("has a wrong CRC");
        }

        var body = content.Slice(0, end - suffixSize);
        var isDfuSe = HasText(body, 0, Prefix);
        if (!isDfuSe && content.WordAt(end - 10) == DfuFunction.DfuSeVersion)
        {
            throw Damaged("says that it is DfuSe, and does not begin as version 1 of that does");
        }

        var segments = isDfuSe ? ReadTargets(body) : [new(null, body)];
        foreach (var segment in segments)
        {
            segment.Format = isDfuSe ? "DfuSe" : "DFU";
            segment.ProductId = IdAt(content, end - 14);
            segment.VendorId = IdAt(content, end - 12);
        }

        return segments;
    }

    /// <summary>DfuSe, if the segments have addresses.</summary>
    public static byte[] Write(Image image, ushort vendorId, ushort productId)
    {
        using var content = new MemoryStream();
        using var writer = new BinaryWriter(content);
        if (image.HasAddresses)
        {
            WriteTarget(writer, image);
        }
        else
        {
            writer.Write(image.Segments[0].Data);
        }

        Array.ForEach([AnyId, productId, vendorId, image.HasAddresses ? DfuFunction.DfuSeVersion : PlainVersion], writer.Write);
        writer.Write([.. Encoding.ASCII.GetBytes(Suffix), SuffixSize]);
        writer.Write((uint)Crc.Of(content.GetBuffer(), 0, (int)content.Length));
        return content.ToArray();
    }

    private static void WriteTarget(BinaryWriter writer, Image image)
    {
        var length = (uint)(image.Length + (image.Segments.Count * ElementHeaderSize));
        writer.Write(Encoding.ASCII.GetBytes(Prefix));
        writer.Write(PrefixSize + TargetSize + length);
        writer.Write([1, .. Encoding.ASCII.GetBytes(Target), image.Segments[0].AlternateSetting ?? 0]);
        writer.Write(new byte[TargetLengthAt - SettingAt - 1]);
        writer.Write(length);
        writer.Write(image.Segments.Count);
        foreach (var segment in image.Segments)
        {
            writer.Write((uint)segment.Start);
            writer.Write(segment.Length);
            writer.Write(segment.Data);
        }
    }

    private static List<ImageSegment> ReadTargets(byte[] body)
    {
        var segments = new List<ImageSegment>();
        var at = PrefixSize;
        for (var target = 0; target < body.ByteAt(TargetCountAt); target++)
        {
            if (!HasText(body, at, Target) || at + TargetSize > body.Length)
            {
                throw Damaged($"lacks its target {target + 1}");
            }

            var setting = body[at + SettingAt];
            var elements = body.NumberAt(at + ElementCountAt, 4);
            at += TargetSize;
            for (var element = 0u; element < elements; element++)
            {
                var size = body.NumberAt(at + 4, 4);
                if (size > (long)body.Length - at - ElementHeaderSize || segments.Count == FirmwareImage.MostRuns)
                {
                    throw Damaged($"ends within its target {target + 1}, or has more than {FirmwareImage.MostRuns} elements");
                }

                segments.Add(new(body.NumberAt(at, 4), body.Slice(at + ElementHeaderSize, (int)size)) { AlternateSetting = setting });
                at += ElementHeaderSize + (int)size;
            }
        }

        return at == body.Length ? segments : throw Damaged("has bytes that belong to none of its targets");
    }

    private static bool HasSuffix(byte[] content) => content.Length >= SuffixSize && HasText(content, content.Length - 8, Suffix)
        && content[^5] >= SuffixSize && content[^5] <= content.Length;

    private static bool HasText(byte[] content, int at, string text) => Encoding.ASCII.GetString(content.Slice(at, text.Length)) == text;

    private static ushort? IdAt(byte[] content, int at) => content.WordAt(at) is not AnyId and var id ? id : null;

    private static UsbException Damaged(string fault) => new(UsbError.InvalidData, $"The .dfu file {fault}. Build or copy it again.");
}
