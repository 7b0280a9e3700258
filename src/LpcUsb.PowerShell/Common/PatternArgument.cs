using System.Text;
using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>Reads what users pass as -When and -Expect.</summary>
internal static class PatternArgument
{
    /// <summary>
    /// With no <paramref name="asText"/>, a string is hex. <paramref name="advice"/> is for whoever gives a script.
    /// </summary>
    public static BytePattern From(object? value, Encoding? asText, string parameter, string advice) => ByteData.Unwrap(value) switch
    {
        null => BytePattern.Anything,
        string text => asText is null ? BytePattern.Parse(text) : BytePattern.FromText(text, part => TextEncodings.Encode(asText, part)),
        object[] parts when asText is null && parts.Any(part => ByteData.Unwrap(part) is string) => BytePattern.Parse(JoinAsHex(parts)),
        ScriptBlock => throw new UsbException(UsbError.InvalidData, $"{parameter} takes a pattern, not a script block. {advice}."),
        _ => BytePattern.Exactly(ByteData.From(value)),
    };

    private static string JoinAsHex(object[] parts) =>
        string.Join(" ", parts.Select(part => ByteData.IsNumber(part) ? $"{ByteData.ToByte(part):X2}" : part));
}
