using System.Diagnostics.CodeAnalysis;

namespace LpcUsb.Classes.Firmware;

/// <summary>Bytes of a firmware image with no hole between them, and what the file says of the board that they are for.</summary>
public sealed class ImageSegment
{
    internal ImageSegment(long? address, byte[] data)
    {
        Address = address;
        Data = data;
    }

    /// <summary>Where the bytes are loaded. Null in a plain .dfu file, which leaves that to the boot loader.</summary>
    public long? Address { get; private set; }

    public int Length => Data.Length;

    /// <summary>What is changed here is flashed, as for a serial number that is patched in.</summary>
    [SuppressMessage("Performance", "CA1819", Justification = "Scripts index and patch it.")]
    public byte[] Data { get; private set; }

    /// <summary>The bytes as text, which is what a CSV file keeps.</summary>
    public string Hex => Text.Hex.Format(Data);

    /// <summary>The form of the file, such as Intel HEX or DfuSe.</summary>
    public string Format { get; internal set; } = "";

    /// <summary>The setting that a DfuSe file names for it.</summary>
    public byte? AlternateSetting { get; internal init; }

    /// <summary>The family of chips that a UF2 file names for it.</summary>
    public uint? Family { get; internal init; }

    /// <summary>From the suffix of a .dfu file; null if that admits any.</summary>
    public ushort? VendorId { get; internal set; }

    /// <inheritdoc cref="VendorId"/>
    public ushort? ProductId { get; internal set; }

    /// <summary>0 where it has no address.</summary>
    internal long Start => Address ?? 0;

    internal long End => Start + Length;

    public override string ToString() => Address is null ? $"{Length} bytes" : $"{Length} bytes at 0x{Address:X8}";

    /// <summary>The same origin, with other bytes.</summary>
    internal ImageSegment With(long? address, byte[] data)
    {
        var copy = (ImageSegment)MemberwiseClone();
        copy.Address = address;
        copy.Data = data;
        return copy;
    }
}
