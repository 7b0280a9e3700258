using LpcUsb.Text;

namespace LpcUsb.CSource;

/// <summary>Finds and reads the files that #include names, and remembers those that it did not find.</summary>
internal sealed class Headers(SourceOptions options, Limits limits)
{
    // A search asks the disk, which takes as long as many tokens do.
    private const int CostOfSearch = 20;
    private const int LongestName = 260;

    // What these declare of use is built in. This computer's own copies would be for another processor.
    private static readonly HashSet<string> Standard = new(
        ("assert ctype errno float inttypes iso646 limits math setjmp signal stdalign stdarg stdatomic stdbool stddef stdint stdio "
            + "stdlib stdnoreturn string strings time uchar wchar sys/types sys/cdefs linux/types")
            .Split(' ').Select(name => name + ".h")
            .Concat("array cassert cinttypes climits cmath cstdbool cstddef cstdint cstdio cstdlib cstring type_traits".Split(' ')),
        StringComparer.OrdinalIgnoreCase);

    private readonly Dictionary<string, string> texts = [];
    private readonly Dictionary<string, string?> guards = [];
    private readonly Dictionary<string, ILookup<string, string>> folders = [];
    private readonly Dictionary<(string?, string), string?> searches = [];
    private readonly List<string> missing = [];

    public bool AreMissing => missing.Count > 0;

    /// <summary>The first few that were not found, for a message.</summary>
    public string Missing => string.Join(", ", missing.Take(3)) + (missing.Count > 3 ? " and others" : "");

    public static bool IsStandard(string name) => Standard.Contains(name);

    /// <summary>Searches beside <paramref name="includer"/>, then the include path, then beside the first file.</summary>
    public string? Find(Token at, string name, string? includer)
    {
        // A whole path could name another computer, which a file that is only being read must not make us contact.
        var parts = name.Split(['/', '\\'], StringSplitOptions.RemoveEmptyEntries);
        if (parts.Length == 0 || name.Length > LongestName || name[0] is '/' or '\\' || name.Any(IsUnfitForName))
        {
            return null;
        }

        var beside = Path.GetDirectoryName(includer);
        if (!searches.TryGetValue((beside, name), out var found))
        {
            limits.CountTokens(at, CostOfSearch * parts.Length);
            string?[] roots = [beside, .. options.IncludePath, Path.GetDirectoryName(options.Path)];
            searches[(beside, name)] = found = roots.Select(root => parts.Aggregate(root, Enter)).FirstOrDefault(File.Exists);
        }

        return found;
    }

    public IEnumerable<Token> Read(Token at, string path)
    {
        if (!texts.TryGetValue(path, out var text))
        {
            text = SourceFile.WithPlainLineEnds(SourceFile.Read(path));
            texts[path] = text;
        }

        limits.CountBytes(at, text.Length);
        return Tokenizer.Split(text, Path.GetFileName(path));
    }

    /// <summary>The name in an #ifndef that spans the whole file, which then need not be read again.</summary>
    public string? GuardOf(Token at, string path)
    {
        if (!guards.TryGetValue(path, out var guard))
        {
            var tokens = Read(at, path);
            guard = tokens.Take(2).ToList() is [{ Text: "#ifndef" }, var name] && IsOneConditional(tokens) ? name.Text : null;
            guards[path] = guard;
        }

        return guard;
    }

    public void NoteMissing(string name)
    {
        var shown = SafeText.ForTerminal(name, 60);
        if (missing.Count <= 3 && !missing.Contains(shown))
        {
            missing.Add(shown);
        }
    }

    /// <summary>The rest of a message about a name that nothing defines.</summary>
    public string Undefined(string otherRemedy) => AreMissing
        ? $"is not defined, and may be in a header that was not found ({Missing}). Give its folder with -IncludePath, or {otherRemedy}"
        : $"is not defined. Add its definition or its #include above this line, or {otherRemedy}";

    private static bool IsUnfitForName(char character) => character is < ' ' or ':' or '"' or '<' or '>' or '|' or '*' or '?';

    private bool IsOneConditional(IEnumerable<Token> tokens)
    {
        var depth = 0;
        var isClosed = false;
        foreach (var token in tokens)
        {
            limits.ThrowIfCancelled();
            var directive = token.IsDirective ? token.Text : "";
            if (isClosed || (depth == 1 && directive.StartsWith("#el", StringComparison.Ordinal)))
            {
                return false;
            }

            depth += directive.StartsWith("#if", StringComparison.Ordinal) ? 1 : directive == "#endif" ? -1 : 0;
            isClosed = depth == 0;
        }

        return isClosed;
    }

    // Projects from Windows spell names in any letter case.
    private string? Enter(string? folder, string name)
    {
        if (folder is null || name is "." or "..")
        {
            return name == ".." && folder is not null ? Path.GetFullPath(Path.Combine(folder, name)) : folder;
        }

        if (!folders.TryGetValue(folder, out var entries))
        {
            folders[folder] = entries = List(folder).ToLookup(entry => Path.GetFileName(entry), StringComparer.OrdinalIgnoreCase);
        }

        return entries[name].OrderBy(entry => Path.GetFileName(entry) != name).FirstOrDefault();
    }

    private static string[] List(string folder)
    {
        try
        {
            return Directory.Exists(folder) ? Directory.GetFileSystemEntries(folder) : [];
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause))
        {
            return [];
        }
    }
}
