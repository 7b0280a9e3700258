using System.Collections;
using System.ComponentModel;
using System.Globalization;
using System.Management.Automation.Language;
using System.Text;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Commands;

/// <summary>The encodings that PowerShell's own cmdlets take. Public only so that PowerShell can complete their names.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class TextEncodings : IArgumentCompleter
{
    private static readonly string[] Usual =
        ["utf8", "ascii", "latin1", "unicode", "bigendianunicode", "utf32", "bigendianutf32", "ansi", "oem"];

    /// <inheritdoc/>
    public IEnumerable<CompletionResult> CompleteArgument(
        string commandName, string parameterName, string wordToComplete, CommandAst commandAst, IDictionary fakeBoundParameters) =>
        Usual.Where(name => name.StartsWith(wordToComplete, StringComparison.OrdinalIgnoreCase))
            .Select(name => new CompletionResult(name));

    internal static Encoding From(object? given)
    {
        try
        {
            // .NET would send a question mark for a character that the encoding lacks.
            var strict = (Encoding)(given as Encoding ?? Find($"{given}".Trim().ToUpperInvariant())).Clone();
            strict.EncoderFallback = EncoderFallback.ExceptionFallback;
            return strict;
        }
        catch (Exception unknown) when (unknown is ArgumentException or NotSupportedException)
        {
            throw new ArgumentTransformationMetadataException(
                $"'{given}' is not an encoding. Use {string.Join(", ", Usual)}, or the number or name of a code page.", unknown);
        }
    }

    /// <exception cref="UsbException">InvalidData.</exception>
    internal static byte[] Encode(Encoding encoding, string text)
    {
        try
        {
            return encoding.GetBytes(text);
        }
        catch (EncoderFallbackException unfit)
        {
            throw new UsbException(UsbError.InvalidData,
                $"Character {unfit.Index + 1} of the text does not exist in {encoding.WebName}. "
                    + "Choose another -Encoding, or give bytes.", unfit);
        }
    }

    private static Encoding Find(string name) => name switch
    {
        "UTF8" or "UTF8NOBOM" or "UTF8BOM" => Encoding.UTF8,
        "UTF16" or "UNICODE" or "STRING" or "UNKNOWN" => Encoding.Unicode,
        "BIGENDIANUNICODE" => Encoding.BigEndianUnicode,
        "UTF32" => Encoding.UTF32,
        "BIGENDIANUTF32" => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
        "UTF7" => Encoding.UTF7,
        "DEFAULT" => Encoding.Default,
        "ANSI" => Encoding.GetEncoding(CultureInfo.CurrentCulture.TextInfo.ANSICodePage),
        "OEM" => Os.IsWindows ? Encoding.GetEncoding(CultureInfo.CurrentCulture.TextInfo.OEMCodePage) : Encoding.Default,
        _ => int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out var page)
            ? Encoding.GetEncoding(page)
            : Encoding.GetEncoding(name),
    };
}
