using LpcUsb.Classes.Firmware;
using LpcUsb.Descriptors;
using LpcUsb.Messages;

namespace LpcUsb.Tests.Flashing;

/// <summary>What holds for any bytes that are given as an image. The fuzzer shares it.</summary>
internal static class ImageInvariants
{
    private static readonly Checksum Crc = Checksums.Parse("CRC-32/JAMCRC");

    public static void Check(byte[] content)
    {
        Read(content);

        // With a right CRC, so that what lies behind that is reached.
        byte[] suffixed = [.. content, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x00, 0x01, .. "UFD"u8, 16];
        Read([.. suffixed, .. BitConverter.GetBytes((uint)Crc.Of(suffixed, 0, suffixed.Length))]);
        _ = MemoryMap.Parse(System.Text.Encoding.ASCII.GetString(content.Slice(0, 126)))?.Ranges(region => region.CanWrite);
    }

    private static void Read(byte[] content)
    {
        try
        {
            var segments = ImageFile.Read(content, null, ".bin").Segments;
            foreach (var same in segments.GroupBy(segment => (segment.Family, segment.AlternateSetting)))
            {
                if (same.Zip(same.Skip(1)).Any(pair => pair.First.End >= pair.Second.Start))
                {
                    throw new InvalidOperationException("Two segments meet or overlap.");
                }
            }
        }
        catch (UsbException)
        {
            // A refusal is a right answer to any bytes.
        }
    }
}
