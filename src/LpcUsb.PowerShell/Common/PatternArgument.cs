using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>Reads what users pass as -When and -Expect.</summary>
internal static class PatternArgument
{
    /// <summary><paramref name="inPlaceOfScript"/> is the advice for whoever gives a script block.</summary>
    public static BytePattern From(object? value, bool asText, string parameter, string inPlaceOfScript) => ByteData.Unwrap(value) switch
    {
        null => BytePattern.Anything,
        string text => asText ? BytePattern.FromText(text) : BytePattern.Parse(text),
        object[] parts when !asText && parts.Any(part => ByteData.Unwrap(part) is string) => BytePattern.Parse(JoinAsHex(parts)),
        ScriptBlock => throw new UsbException(UsbError.InvalidData, $"{parameter} takes a pattern, not a script block. {inPlaceOfScript}."),
        _ => BytePattern.Exactly(ByteData.From(value)),
    };

    private static string JoinAsHex(object[] parts) =>
        string.Join(" ", parts.Select(part => ByteData.IsNumber(part) ? $"{ByteData.ToByte(part):X2}" : part));
}
