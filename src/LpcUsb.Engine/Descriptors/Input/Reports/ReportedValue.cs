namespace LpcUsb.Descriptors;

/// <summary>A field's value as a tool printed it, low byte first.</summary>
internal sealed record ReportedValue(byte[] Bytes)
{
    /// <summary>It was printed as one byte, so the values after it may be the rest of its field.</summary>
    public bool IsOneByte { get; private init; }

    /// <summary>The tool prints it in a way that loses some of it.</summary>
    public bool IsGuess { get; init; }

    public uint Number => Bytes.NumberAt(0, 4);

    public static ReportedValue Of(long number) => new([.. Enumerable.Range(0, 8).Select(index => (byte)(number >> (8 * index)))]);

    public static ReportedValue OfByte(byte value) => new([value]) { IsOneByte = true };

    /// <summary>From at most 15 hex digits.</summary>
    public static ReportedValue OfHex(string digits) =>
        digits.Length == 2 ? OfByte(Convert.ToByte(digits, 16)) : Of(Convert.ToInt64(digits, 16));
}
