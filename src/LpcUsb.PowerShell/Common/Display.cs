using System.Collections;
using System.ComponentModel;
using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>Text for the default views. Public only because format files must call it; not part of the API.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Display
{
    /// <summary>Text from a device or a file, made safe for a terminal.</summary>
    public static string Text(string? text) => SafeText.ForTerminal(text);

    /// <summary>Any value with its text made safe. The build passes every cell of a view that may hold text through this.</summary>
    public static object? Cell(object? value) => ByteData.Unwrap(value) switch
    {
        null or byte[] or IFormattable or bool => value,
        string text => SafeText.LinesForTerminal(text),

        // The formatter shows only the first few.
        IEnumerable items => items.Cast<object?>().Select(TextOf),
        _ => TextOf(value),
    };

    /// <summary>The first bytes as hex, for a table.</summary>
    public static string Bytes(byte[]? data, int most) => Hex.Format(data ?? [], most);

    /// <summary>
    /// A property of an object, or of the copy that a job or Import-Clixml makes of it, which keeps the views and loses the type.
    /// </summary>
    internal static T? Get<T>(this PSObject shown, string name) =>
        LanguagePrimitives.TryConvertTo(shown.Properties[name]?.Value, out T value) ? value : default;

    internal static string GetText(this PSObject shown, string name) => Text(shown.Properties[name]?.Value?.ToString());

    internal static IEnumerable<PSObject> GetItems(this PSObject shown, string name) =>
        LanguagePrimitives.GetEnumerable(shown.Properties[name]?.Value)?.OfType<object>().Select(PSObject.AsPSObject) ?? [];

    private static string TextOf(object? value) => value is null ? "" : SafeText.LinesForTerminal(PSObject.AsPSObject(value).ToString());
}
