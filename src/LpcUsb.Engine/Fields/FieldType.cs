namespace LpcUsb.Fields;

/// <summary>How a value is stored in a device's bytes.</summary>
internal enum FieldType
{
    Boolean,
    UInt8,
    Int8,
    UInt16,
    Int16,
    UInt32,
    Int32,
    UInt64,
    Int64,
    Real32,
    Real64,

    /// <summary>UTF-8, up to the first zero.</summary>
    Text,
    Bytes,
}

internal static class FieldTypes
{
    public static FieldType Integer(int size, bool isSigned) => size switch
    {
        1 => isSigned ? FieldType.Int8 : FieldType.UInt8,
        2 => isSigned ? FieldType.Int16 : FieldType.UInt16,
        4 => isSigned ? FieldType.Int32 : FieldType.UInt32,
        _ => isSigned ? FieldType.Int64 : FieldType.UInt64,
    };

    extension(FieldType type)
    {
        public bool IsInteger => type is >= FieldType.UInt8 and <= FieldType.Int64;

        public bool IsReal => type is FieldType.Real32 or FieldType.Real64;

        public bool IsSigned => type is FieldType.Int8 or FieldType.Int16 or FieldType.Int32 or FieldType.Int64;

        /// <summary>In bytes; 0 for what has no fixed size.</summary>
        public int Size => type switch
        {
            FieldType.Boolean or FieldType.UInt8 or FieldType.Int8 => 1,
            FieldType.UInt16 or FieldType.Int16 => 2,
            FieldType.UInt32 or FieldType.Int32 or FieldType.Real32 => 4,
            FieldType.UInt64 or FieldType.Int64 or FieldType.Real64 => 8,
            _ => 0,
        };
    }
}
