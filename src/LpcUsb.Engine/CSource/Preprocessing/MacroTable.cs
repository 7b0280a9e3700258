using System.Text.RegularExpressions;
using LpcUsb.Text;

namespace LpcUsb.CSource;

/// <summary>The macros in force: those of gcc for 32-bit ARM, then the user's, then the source's own.</summary>
internal sealed class MacroTable
{
    private static readonly Regex Definition = new(@"^!?[A-Za-z_]\w*(\([\w\s,.]*\))?\s*(=[^\r\n]*)?\z");

    private static readonly string[] OfGcc = ["__GNUC__=12", "__GNUC_MINOR__=2", "__GNUC_PATCHLEVEL__=0"];

    // Keil, IAR, TI, Tasking, Green Hills, Cosmic and Microsoft.
    private static readonly HashSet<string> OfOtherCompilers =
    [
        "__CC_ARM", "__ARMCC_VERSION", "__ICCARM__", "__IAR_SYSTEMS_ICC__", "__TI_ARM__", "__TI_COMPILER_VERSION__",
        "__TASKING__", "__ghs__", "__CSMC__", "_MSC_VER",
    ];

    // With those of the standard headers, which are not read.
    private static readonly string[] OfAnyCompiler =
    [
        "__STDC__", "__STDC_VERSION__=201710L", "__arm__", "__ARM_EABI__", "__CHAR_UNSIGNED__", "__CHAR_BIT__=8", "CHAR_BIT=8",
        "__SIZEOF_INT__=4", "__SIZEOF_LONG__=4", "__SIZEOF_POINTER__=4", "__ORDER_LITTLE_ENDIAN__=1234", "__ORDER_BIG_ENDIAN__=4321",
        "INT8_MAX=127", "INT8_MIN=(-128)", "UINT8_MAX=255", "INT16_MAX=32767", "INT16_MIN=(-32768)", "UINT16_MAX=65535",
        "INT32_MAX=2147483647", "INT32_MIN=(-2147483647-1)", "UINT32_MAX=4294967295U", "INT_MAX=2147483647", "UINT_MAX=4294967295U",
        "UCHAR_MAX=255", "USHRT_MAX=65535", "UINT8_C(x)=x", "UINT16_C(x)=x", "UINT32_C(x)=x##U", "UINT64_C(x)=x##ULL",
        "INT8_C(x)=x", "INT16_C(x)=x", "INT32_C(x)=x", "INT64_C(x)=x##LL", "true", "false=0", "NULL=0",
    ];

    private readonly Dictionary<string, Macro> macros = [];
    private readonly HashSet<string> surelyUndefined = [];
    private readonly HashSet<Macro> ofCompiler;

    public MacroTable(SourceOptions options)
    {
        var isOtherCompiler = options.Defines.Any(text => text.Split('=')[0].Trim() is "__CC_ARM" or "__ICCARM__");
        string[] byteOrder = options.IsBigEndian ? ["__BYTE_ORDER__=4321", "__ARMEB__"] : ["__BYTE_ORDER__=1234", "__ARMEL__"];
        string[] all = [.. isOtherCompiler ? [] : OfGcc, .. OfAnyCompiler, .. byteOrder, .. options.Defines];
        foreach (var text in all)
        {
            Predefine(text.Trim());
        }

        ofCompiler = [.. all.Except(options.Defines).Select(text => Find(text.Split('=')[0])).OfType<Macro>()];
    }

    public int Counter { get; set; }

    /// <summary>Where a condition first asked for each name of another compiler, unless the user chose one or ruled it out.</summary>
    public List<Token> CompilersAskedFor { get; } = [];

    /// <summary>The names of the user's and the source's macros that take no arguments.</summary>
    public IEnumerable<string> PlainNames =>
        macros.Where(pair => pair.Value is { Parameters: null, Body.Count: > 0 } && !ofCompiler.Contains(pair.Value))
            .Select(pair => pair.Key);

    public Macro? Find(string name) => macros.TryGetValue(name, out var macro) ? macro : null;

    /// <summary>
    /// Whether no header that is out of reach could have defined the name. Those with two underscores are a compiler's.
    /// </summary>
    public bool IsSurelyUndefined(string name) =>
        name.StartsWith("__", StringComparison.Ordinal) || name is "_MSC_VER" or "_WIN32" || surelyUndefined.Contains(name);

    /// <summary>Takes a name that a condition found undefined.</summary>
    public void NoteAskedFor(Token name)
    {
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

    private void Predefine(string text)
    {
        if (!Definition.IsMatch(text))
        {
            throw new UsbException(UsbError.InvalidData,
                $"'{SafeText.ForTerminal(text, 60)}' does not define a macro. Write each -Define as NAME, NAME=VALUE or !NAME.");
        }

        var parts = text.Split(['='], 2);
        if (text[0] == '!')
        {
            Undefine(parts[0].Substring(1));
        }
        else
        {
            Define([.. Tokenizer.Split($"#define {parts[0]} {(parts.Length > 1 ? parts[1] : "1")}")], null);
        }
    }
}
