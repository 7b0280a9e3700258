using System.Text;
using LpcUsb.Descriptors;

namespace LpcUsb.Classes.Firmware;

/// <summary>Writes an image in the form that the extension of a file's name asks for.</summary>
internal sealed class BackupFile
{
    private const int HexRowSize = 16;

    private readonly string? form;

    /// <exception cref="UsbException">That form is not written.</exception>
    public BackupFile(string extension)
    {
        form = ImageFile.FormOf(extension);
        if (form is "ELF" or "S-record")
        {
            throw CannotWrite();
        }
    }

    /// <summary>The ids go into a .dfu file's suffix, so that it is not restored to another model.</summary>
    public byte[] Write(Image image, ushort vendorId, ushort productId) => form switch
    {
        "DFU" => DfuFile.Write(image, vendorId, productId),
        "Intel HEX" => WriteHex(image),
        "UF2" => image.Uf2File ?? throw CannotWrite(),
        _ => WriteRaw(image),
    };

    private static byte[] WriteRaw(Image image) => image.Segments is [var only]
        ? only.Data
        : throw new UsbException(UsbError.InvalidData,
            $"The memory has {image.Segments.Count} separate ranges, which a raw file cannot hold. End its name with .dfu or .hex.");

    private static byte[] WriteHex(Image image)
    {
        var text = new StringBuilder();
        var upper = 0L;
        foreach (var segment in image.Segments)
        {
            for (var address = segment.Start; address < segment.End;)
            {
                if (address >> 16 != upper)
                {
                    upper = address >> 16;
                    AppendRecord(text, 0, 4, [(byte)(upper >> 8), (byte)upper]);
                }

                var row = segment.Data.Slice((int)(address - segment.Start), HexRowSize - (int)(address % HexRowSize));
                AppendRecord(text, (ushort)address, 0, row);
                address += row.Length;
            }
        }

        AppendRecord(text, 0, 1, []);
        return Encoding.ASCII.GetBytes(text.ToString());
    }

    private static void AppendRecord(StringBuilder text, ushort offset, byte type, byte[] data)
    {
        byte[] record = [(byte)data.Length, (byte)(offset >> 8), (byte)offset, type, .. data, 0];
        record[^1] = (byte)-record.Sum(value => value);
        text.Append(':').Append(BitConverter.ToString(record).Replace("-", "")).Append('\n');
    }

    private UsbException CannotWrite() => new(UsbError.InvalidData,
        $"This backup cannot be written as {form}. End its name with .dfu, .hex or .bin; for a UF2 drive, with .uf2.");
}
