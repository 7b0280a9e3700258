using System.Text.RegularExpressions;
using LpcUsb.Text;

namespace LpcUsb.CSource;

/// <summary>The macros in force: those of the target's compiler, then the user's, then the source's own.</summary>
internal sealed class MacroTable
{
    private static readonly Regex Definition = new(@"^!?[A-Za-z_]\w*(\([\w\s,.]*\))?\s*(=[^\r\n]*)?\z");

    private static readonly Regex OfSomeCompiler = new(@"^(__\w+__|__(ARM|AVR|XC|GNUC|STDC|cplusplus|cpp_)\w*|_WIN32|true|false)\z");

    // Keil, IAR, TI, Tasking, Green Hills, Cosmic and Microsoft.
    private static readonly HashSet<string> OfOtherCompilers =
    [
        "__CC_ARM", "__ARMCC_VERSION", "__ICCARM__", "__IAR_SYSTEMS_ICC__", "__TI_ARM__", "__TI_COMPILER_VERSION__",
        "__TASKING__", "__ghs__", "__CSMC__", "_MSC_VER",
    ];

    private readonly Dictionary<string, Macro> macros = [];
    private readonly HashSet<string> surelyUndefined = [];
    private readonly HashSet<Macro> ofCompiler = [];
    private readonly HashSet<string> included = new(StringComparer.OrdinalIgnoreCase);
    private readonly SourceOptions options;

    public MacroTable(SourceOptions options)
    {
        this.options = options;
        DefineStandard(StandardMacros.Predefined(options));
        foreach (var text in options.Defines)
        {
            Predefine(text.Trim());
        }
    }

    public int Counter { get; set; }

    /// <summary>Where a condition first asked for each name of another compiler, unless the user chose one or ruled it out.</summary>
    public List<Token> CompilersAskedFor { get; } = [];

    /// <summary>A condition found __cplusplus undefined, and the user has not ruled it out.</summary>
    public bool AsksForCpp { get; private set; }

    /// <summary>The names of the user's and the source's macros that take no arguments.</summary>
    public IEnumerable<string> PlainNames =>
        macros.Where(pair => pair.Value is { Parameters: null, Body.Count: > 0 } && !ofCompiler.Contains(pair.Value))
            .Select(pair => pair.Key);

    public Macro? Find(string name) => macros.TryGetValue(name, out var macro) ? macro : null;

    /// <summary>Whether no header that is out of reach could have defined the name.</summary>
    public bool IsSurelyUndefined(string name) =>
        OfSomeCompiler.IsMatch(name) || OfOtherCompilers.Contains(name) || surelyUndefined.Contains(name);

    /// <summary>Takes a name that a condition found undefined.</summary>
    public void NoteAskedFor(Token name)
    {
        AsksForCpp |= name.Text == "__cplusplus" && !surelyUndefined.Contains(name.Text);
        if (OfOtherCompilers.Contains(name.Text) && !surelyUndefined.Contains(name.Text) && !OfOtherCompilers.Any(macros.ContainsKey)
            && !CompilersAskedFor.Exists(earlier => earlier.Text == name.Text))
        {
            CompilersAskedFor.Add(name);
        }
    }

    public Macro Define(List<Token> line, Diagnostic? diagnostic) => macros[line[1].Text] = new Macro(line) { Diagnostic = diagnostic };

    public void Undefine(string name)
    {
        macros.Remove(name);
        surelyUndefined.Add(name);
    }

    public void IncludeStandard(string header)
    {
        if (included.Add(header))
        {
            DefineStandard(StandardMacros.OfHeader(header, options));
        }
    }

    private static List<Token> LineOf(string definition)
    {
        var parts = definition.Split(['='], 2);
        return [.. Tokenizer.Split($"#define {parts[0]} {(parts.Length > 1 ? parts[1] : "1")}")];
    }

    private void DefineStandard(List<string> definitions)
    {
        foreach (var line in definitions.Select(LineOf).Where(line => Find(line[1].Text) is null))
        {
            ofCompiler.Add(Define(line, null));
        }
    }

    private void Predefine(string text)
    {
        if (!Definition.IsMatch(text))
        {
            throw new UsbException(UsbError.InvalidData,
                $"'{SafeText.ForTerminal(text, 60)}' does not define a macro. Write each -Define as NAME, NAME=VALUE or !NAME.");
        }

        if (text[0] == '!')
        {
            Undefine(text.Split('=')[0].Substring(1));
        }
        else
        {
            Define(LineOf(text), null);
        }
    }
}
