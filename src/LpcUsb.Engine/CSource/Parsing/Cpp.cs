namespace LpcUsb.CSource;

/// <summary>Tells C++ from C, and names what it has beyond plain data. Its words are names in C, so each is judged by its place.</summary>
internal static class Cpp
{
    // How far into a declaration the cause of its failure is sought.
    private const int LongestHead = 64;

    /// <summary>A source that turns out to be C++ is read again with __cplusplus defined, if it asks for that.</summary>
    public static Preprocessor Preprocess(string text, SourceOptions options)
    {
        var source = new Preprocessor(text, options);
        return source.Macros.AsksForCpp && IsWrittenIn(source.Tokens, source.Limits)
            ? new(text, options with { Defines = ["__cplusplus=201703L", .. options.Defines] })
            : source;
    }

    /// <summary>Whether the tokens hold something that C does not have, so that names have C++'s scopes.</summary>
    public static bool IsWrittenIn(TokenList tokens, Limits limits)
    {
        var isInRecord = new Stack<bool>();
        var beginsRecord = false;
        for (var at = 0; at + 2 < tokens.Count; at++)
        {
            limits.ThrowIfCancelled();
            var word = tokens[at];
            var next = tokens[at + 1];
            var isCpp = word.Text switch
            {
                "namespace" or "using" or "constexpr" => next.IsName || next.Text == "{",
                "enum" => next.Text is "class" or "struct" && tokens[at + 2].IsName,
                "class" => next.IsName && tokens[at + 2].Text is "{" or ":",
                "template" or "static_cast" => next.Text == "<",
                "static" or "typedef" => isInRecord.Count > 0 && isInRecord.Peek(),
                _ => word.IsName && QualifiedNames.IsQualified(word.Text),
            };
            if (isCpp)
            {
                return true;
            }

            if (word.Text == "{")
            {
                isInRecord.Push(beginsRecord && tokens[at - 1].Text != ")");
            }
            else if (word.Text == "}" && isInRecord.Count > 0)
            {
                isInRecord.Pop();
            }

            beginsRecord = Keywords.IsRecord(word.Text) || (beginsRecord && word.Text is not (";" or "=" or "{" or "}"));
        }

        return false;
    }

    /// <summary><paramref name="what"/> is as in "begins a class".</summary>
    public static UsbException Refuse(Token at, string what) =>
        at.Invalid($"{what} of C++, and only C is read, with the plain data of C++. "
            + "Declare what you need as a plain structure or constant");

    public static bool BeginsClass(TokenCursor cursor, int at) =>
        cursor[at].Text == "class" && cursor[at + 1].IsName && cursor[at + 2].Text is "{" or ":" or ";" or "final";

    /// <summary>Why the declaration that begins there could not be read, if C++ is the cause.</summary>
    public static UsbException? FindCause(TokenCursor cursor, int start, bool isMember, bool isKnownAsCpp)
    {
        var at = start;
        for (var count = 0; count < LongestHead && cursor[at].Text is not (";" or "{" or "}" or "=" or ""); count++)
        {
            var what = Construct(cursor, at, isFirst: at == start) ?? (isMember ? MemberConstruct(cursor, at, isKnownAsCpp) : null);
            if (what is not null)
            {
                return Refuse(cursor[at], what);
            }

            at = cursor.After(at);
        }

        return null;
    }

    private static string? Construct(TokenCursor cursor, int at, bool isFirst) => (cursor[at].Text, cursor[at + 1]) switch
    {
        _ when BeginsClass(cursor, at) => "begins a class",
        ("template", { Text: "<" }) => "begins a template",
        (_, { Text: "<" }) when cursor[at].IsName && cursor[at].Text != "std::array" => "is a template",
        ("[", { Text: "[" }) => "begins an attribute",
        ("decltype", { Text: "(" }) => "names a type by an expression",
        ("public" or "protected" or "private", { Text: ":" }) when isFirst => "begins a part of a class",
        ("virtual" or "friend" or "explicit" or "mutable", { IsName: true } or { Text: "~" }) => "is a keyword",
        _ => null,
    };

    private static string? MemberConstruct(TokenCursor cursor, int at, bool isKnownAsCpp)
    {
        var word = cursor[at];
        var next = cursor[at + 1];
        if (word.Text is "&" or "&&" && next.IsName)
        {
            return "makes a reference";
        }

        if (word.Text == "operator" && !next.IsName && next.Text is not (";" or "," or ":"))
        {
            return "begins an operator";
        }

        if (!word.IsName || next.Text != "(" || Attributes.Begins(word.Text) || cursor[at + 2].Text == "*")
        {
            return null;
        }

        // With no body, it may as well be the call of a macro from a missing header.
        var after = cursor[cursor.After(at + 1)].Text;
        var first = cursor[at + 2];
        var hasParameters = first.Text == ")" || Keywords.BeginsType(first.Text) || (first.IsName && cursor[at + 3].IsName);
        var mayBeMacro = !word.Text.Any(char.IsLower) || !(isKnownAsCpp || hasParameters);
        return after is "{" or ":" or "=" or "const" or "noexcept" || (after == ";" && !mayBeMacro) ? "is a member function" : null;
    }
}
