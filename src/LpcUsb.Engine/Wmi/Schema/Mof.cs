using System.Text;

namespace LpcUsb.Wmi;

/// <summary>Writes classes in the Managed Object Format, as Windows' mofcomp reads it. The text is ASCII.</summary>
internal static class Mof
{
    private const string Indent = "    ";

    private const string Preamble = """
        #pragma namespace("\\\\.\\root")
        instance of __Namespace { Name = "LpcUsb"; };
        #pragma namespace("\\\\.\\root\\LpcUsb")

        """;

    private static readonly string[] Keywords =
    [
        "any", "as", "association", "boolean", "char16", "class", "datetime", "disableoverride", "enableoverride", "false", "flavor",
        "indication", "instance", "interface", "method", "null", "object", "of", "parameter", "pragma", "property", "qualifier",
        "real32", "real64", "ref", "reference", "restricted", "schema", "scope", "sint8", "sint16", "sint32", "sint64", "string",
        "tosubclass", "translatable", "true", "uint8", "uint16", "uint32", "uint64", "void",
    ];

    /// <summary>Whether MOF keeps this word for itself, so that it cannot name a class or a property.</summary>
    public static bool IsKeyword(string name) => Keywords.Contains(name, StringComparer.OrdinalIgnoreCase);

    public static string Write(IEnumerable<BlockSchema> classes)
    {
        var mof = new StringBuilder(Preamble);
        foreach (var schema in classes)
        {
            var properties = schema.Items.Select(item => Member(Qualifiers.OfProperty(item), Declaration(item)));
            var methods = schema.Methods.Select(
                method => Member(Qualifiers.OfMethod(method), $"uint32 {method.Name}({Parameters(method)})"));
            mof.Append('\n').Append(List(Qualifiers.OfClass(schema))).Append("\nclass ").Append(schema.Name).Append("\n{\n");
            mof.Append(string.Join("\n", properties.Concat(methods))).Append("};\n");
        }

        return mof.ToString();
    }

    private static string Member(IEnumerable<Qualifier> qualifiers, string declaration) =>
        $"{Indent}{List(qualifiers)}\n{Indent}{declaration};\n";

    private static string Parameters(DataMethod method) =>
        string.Join(", ", method.Parameters.Select(parameter => $"{List(Qualifiers.OfParameter(parameter))} {Declaration(parameter)}"));

    private static string Declaration(DataItem item) => $"{item.Type.CimName} {item.Name}{(item.IsArray ? "[]" : "")}";

    private static string List(IEnumerable<Qualifier> qualifiers) => "[" + string.Join(", ", qualifiers.Select(Spell)) + "]";

    private static string Spell(Qualifier qualifier) => qualifier.Value switch
    {
        true => qualifier.Name,
        string text => $"{qualifier.Name}(\"{string.Concat(text.Select(Escape))}\")",
        var number => $"{qualifier.Name}({ItemValues.Format(number)})",
    };

    // \x takes up to four digits, so all four are written: a fifth is then always text.
    private static string Escape(char character) => character switch
    {
        '"' or '\\' => "\\" + character,
        < ' ' or > '~' => $"\\x{(int)character:X4}",
        _ => character.ToString(),
    };
}
