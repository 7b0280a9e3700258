using System.Globalization;
using System.Text;
using LpcUsb.Fields;
using LpcUsb.Text;

namespace LpcUsb.Wmi;

/// <summary>A property of a user's block: where it lies in the device's bytes, and how it is written.</summary>
internal sealed record MappedField(DataItem Item, Field Place)
{
    private static readonly (ItemType Item, FieldType Stored)[] Types =
    [
        (ItemType.Boolean, FieldType.Boolean), (ItemType.String, FieldType.Text), (ItemType.Bytes, FieldType.Bytes),
        (ItemType.UInt8, FieldType.UInt8), (ItemType.UInt16, FieldType.UInt16), (ItemType.UInt32, FieldType.UInt32),
        (ItemType.SInt8, FieldType.Int8), (ItemType.SInt16, FieldType.Int16), (ItemType.SInt32, FieldType.Int32),
        (ItemType.UInt64, FieldType.UInt64), (ItemType.SInt64, FieldType.Int64),
        (ItemType.Real32, FieldType.Real32), (ItemType.Real64, FieldType.Real64),
    ];

    /// <summary>The vendor OUT request that writes this property alone.</summary>
    public byte? WriteRequest { get; init; }

    /// <summary>Whether that request carries the value in wValue, and has no data stage.</summary>
    public bool WritesInValue { get; init; }

    public int End => Place.End;

    public static FieldType Stored(ItemType type) => Array.Find(Types, pair => pair.Item == type).Stored;

    public static ItemType Published(FieldType type) => Array.Find(Types, pair => pair.Stored == type).Item;

    /// <summary>Null if the bytes end before the property does. Text and byte arrays may be shorter than their place.</summary>
    public object? Read(byte[] bytes)
    {
        if (bytes.Length >= End)
        {
            return Place.Read(bytes);
        }

        var mayBeShort = Place.Type is FieldType.Text or FieldType.Bytes;
        return mayBeShort && bytes.Length >= Place.Offset ? (Place with { Size = bytes.Length - Place.Offset }).Read(bytes) : null;
    }

    /// <summary>Stores a value of the item's type and range, and leaves every other bit as it is.</summary>
    public void Write(byte[] bytes, object value)
    {
        if (value is string text && Encoding.UTF8.GetByteCount(text) is var length && length > Place.Size)
        {
            throw WmiFailure.Create(CimStatus.InvalidParameter,
                $"{Item.Name} cannot hold {length} bytes. Give text of at most {Place.Size} bytes in UTF-8.");
        }

        if (Place.Scaling is var (scale, _) && Storable(value) is decimal number && Place.RoundsToZero(number))
        {
            throw WmiFailure.Create(CimStatus.InvalidParameter, FormattableString.Invariant(
                $"{Item.Name} goes in steps of {scale}, so {value} would be sent as 0. Give 0 or a larger number."));
        }

        Place.Write(bytes, Storable(value));
    }

    /// <inheritdoc cref="Field.Holds"/>
    public bool Holds(byte[] bytes, object value) => Place.Holds(bytes, Storable(value));

    /// <summary>Copies the property's own bits, and no others, from one version of the block to another.</summary>
    public void Copy(byte[] from, byte[] to)
    {
        if (Place.Bits is null)
        {
            Array.Copy(from, Place.Offset, to, Place.Offset, Place.Size);
        }
        else
        {
            Place.WriteBits(to, Place.ReadBits(from));
        }
    }

    // A scaled property is a real number, but its place takes a decimal.
    private object Storable(object value) =>
        Place.Scaling is null ? value : LargeReal.Exactly(value) ?? Convert.ToDecimal(value, CultureInfo.InvariantCulture);
}
