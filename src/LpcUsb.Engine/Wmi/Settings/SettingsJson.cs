using System.Text.RegularExpressions;

namespace LpcUsb.Wmi;

/// <summary>The stored form of the settings. Every later release must go on reading each version that was ever written.</summary>
internal static class SettingsJson
{
    public const int Version = 1;

    /// <exception cref="FormatException">The text is damaged.</exception>
    /// <exception cref="NotSupportedException">A later release wrote it.</exception>
    public static List<SavedValue> Read(string json)
    {
        var root = JsonParser.Parse(json);
        var written = (root as JsonObject)?.Members["version"].FirstOrDefault() as JsonScalar;
        if (written is null || ItemValues.Parse(ItemType.UInt32, written.Text) is not decimal version || version < 1)
        {
            throw new FormatException("it has no \"version\" number");
        }

        if (version > Version)
        {
            throw new NotSupportedException($"it is of version {version}, and this release reads version {Version}");
        }

        return Members(root, "the file", "version", "settings") is [_, JsonArray settings]
            ? [.. settings.Items.Select((entry, index) => Entry(entry, $"entry {index + 1}"))]
            : throw new FormatException("\"settings\" is not a list");
    }

    public static string Write(IEnumerable<SavedValue> values)
    {
        var lines = values.Select(value =>
            $"\n    {{ \"class\": {Quote(value.Class)}, \"instance\": {Quote(value.Instance)}, \"property\": {Quote(value.Property)}, " +
            $"\"value\": {(value.IsQuoted ? Quote(value.Text) : value.Text)} }}");
        return $"{{\n  \"version\": {Version},\n  \"settings\": [{string.Join(",", lines)}\n  ]\n}}\n";
    }

    private static SavedValue Entry(JsonValue entry, string where) =>
        Members(entry, where, "class", "instance", "property", "value")
            is [JsonScalar schema, JsonScalar instance, JsonScalar property, JsonScalar value and not ("null", false)]
            ? new SavedValue(schema.Text.Trim(), instance.Text.Trim(), property.Text.Trim(), value.Text, value.IsQuoted)
            : throw new FormatException($"{where} needs three names, and a value that is a number, text, true or false");

    // A member that is not understood is refused, since saving would drop it.
    private static List<JsonValue> Members(JsonValue value, string where, params string[] names)
    {
        var members = (value as JsonObject)?.Members ?? throw new FormatException($"{where} is not an object");
        JsonValue Only(string name) =>
            members[name].ToList() is [var member] ? member : throw new FormatException($"{where} needs one \"{name}\"");
        return members.FirstOrDefault(member => !names.Contains(member.Key, StringComparer.OrdinalIgnoreCase)) is { } unknown
            ? throw new FormatException($"{where} has the unknown member {WmiFailure.Quote(unknown.Key)}")
            : [.. names.Select(Only)];
    }

    // Only printable ASCII stays as it is, less the quote and the backslash.
    public static string Quote(string text) =>
        "\"" + Regex.Replace(text, @"[^ !#-\[\]-~]", match => $"\\u{(int)match.Value[0]:x4}") + "\"";
}
