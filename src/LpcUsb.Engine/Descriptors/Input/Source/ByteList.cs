using System.Text.RegularExpressions;
using LpcUsb.CSource;
using LpcUsb.Text;

namespace LpcUsb.Descriptors;

/// <summary>Reads bytes that no declaration holds: plain hex, a list of numbers, or a string of escapes.</summary>
internal static class ByteList
{
    private static readonly Regex Escaped = new(@"^[""'](?:\\[xX][0-9a-fA-F]{2})+[""']$");

    public static bool IsEscaped(IReadOnlyList<Token> tokens) =>
        tokens.Any(token => token.Text[0] is '"' or '\'' && Escaped.IsMatch(token.Text));

    public static bool IsBare(TokenList tokens) => !tokens.Any(token => token.Text is "{" or "=" or "[" or "@")
        && !(tokens is [var first, ..] && (first.Text == "typedef" || Keywords.BeginsType(first.Text)));

    public static byte[] Read(TokenList tokens, Scope scope, Limits limits)
    {
        // The end of an array is often copied along with its bytes.
        var list = tokens is [.., { Text: "}" }, { Text: ";" }] ? tokens.Between(0, tokens.Count - 2) : tokens;
        if (IsEscaped(list))
        {
            var strings = list.SkipWhile(token => token.Text[0] is not ('"' or '\''));
            var parts = strings.Where(token => token.Text is not (";" or ")") && !token.Is("b"));
            return [.. parts.SelectMany(token => ReadHex(token, limits))];
        }

        if (IsPlainHex(list) && list.All(token => token.Diagnostic is null))
        {
            RefuseMinusSigns(list);
            return [.. list.SelectMany(token => ReadHex(token, limits))];
        }

        // There is no variable for a warning to travel with, so a diagnostic is an error.
        var array = Evaluate(list[0], list[0], list, list[^1], scope, limits).Known();
        return array.Diagnostic is { Level: > DiagnosticLevel.Note } diagnostic ? throw diagnostic.ToFailure() : array.Bytes;
    }

    /// <summary>Works out a list as C would between braces, whatever brackets it had.</summary>
    public static Variable Evaluate(Token name, Token open, IReadOnlyList<Token> list, Token close, Scope scope, Limits limits)
    {
        TokenList tokens = [open with { Text = "{" }, .. list, close with { Text = "}" }];
        var cursor = new TokenCursor(tokens, limits);
        var array = Initializer.Read(cursor, scope, name, new ArrayType(name, ScalarType.Byte, null));
        array.Problem ??= cursor.IsAtEnd ? null : cursor[cursor.Position - 1].Invalid("closes no list. Remove it");
        return array;
    }

    /// <summary>'12 01', '12,01' and '0x12 0x01' are hex, but in '0x09, 34' and '18, 1' a bare number is decimal, as in C.</summary>
    private static bool IsPlainHex(IReadOnlyList<Token> list)
    {
        var words = list.Where(token => token.Text is not ("," or ";" or ":" or "-")).Select(token => token.Text).ToList();
        var prefixed = words.Count(word => word.StartsWith("0x", StringComparison.OrdinalIgnoreCase));
        return !list.Any(token => token.Text == ",") ? prefixed == 0 || prefixed == words.Count
            : prefixed == 0 ? words.TrueForAll(word => word.Length == 2)
            : prefixed == words.Count && !list.Any(token => token.Text == "-") && words.TrueForAll(word => word.Length <= 4);
    }

    /// <summary>A dash parts the bytes of '12-01' and '12 - 01', and may begin a later line. In '12 -01' it is a sign.</summary>
    private static void RefuseMinusSigns(IReadOnlyList<Token> list)
    {
        for (var index = 0; index + 1 < list.Count; index++)
        {
            var dash = list[index];
            var next = list[index + 1];
            var touchesNext = next is { FollowsSpace: false, BeginsLine: false } && Uri.IsHexDigit(next.Text[0]);
            var standsApart = index == 0 || dash is { FollowsSpace: true, BeginsLine: false } || list[index - 1].Text is "," or ";" or ":";
            if (dash.Text == "-" && touchesNext && standsApart)
            {
                throw (dash with { Text = "-" + next.Text }).Invalid("has a minus sign. Write the byte as it is sent, like 'ff' for -1");
            }
        }
    }

    private static byte[] ReadHex(Token token, Limits limits)
    {
        limits.ThrowIfCancelled();
        try
        {
            return Hex.Parse(Escaped.IsMatch(token.Text) ? token.Text.Trim('"', '\'').ToUpperInvariant().Replace("\\X", "") : token.Text);
        }
        catch (UsbException)
        {
            throw token.Invalid("is not bytes in hex. Write each byte as two digits, like '12 01', or give a C array or a hex dump");
        }
    }
}
