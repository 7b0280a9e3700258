using System.Text.RegularExpressions;

namespace LpcUsb.CSource;

/// <summary>Follows the directives of a text and its headers, and gives the tokens that a compiler would see.</summary>
internal sealed class Preprocessor
{
    // Of a pragma or an #error, no more than these say anything.
    private const int MostWords = 40;

    private static readonly Regex PackingHeader = new(@"^(?:pshpack(?<size>[1248])|poppack)\.h$", RegexOptions.IgnoreCase);

    private readonly Stack<OpenFile> files = new();
    private readonly HashSet<string> readOnce = [];
    private readonly HashSet<string> entered = [];
    private readonly Pragmas pragmas = new();
    private readonly Branches branches;

    // What was left out just before the next token: by a conditional that may be otherwise, or with a header that was not found.
    private Diagnostic? skipped;
    private int braces;
    private string previous = "";

    public Preprocessor(string text, SourceOptions options)
    {
        if (text.Length > Limits.MostFileBytes)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"The source is larger than {Limits.MostFileBytes >> 20} MiB. Give only the part that you need.");
        }

        Limits = new(options.Cancellation);
        Macros = new(options);
        Headers = new(options, Limits);
        IsPasted = options.Path is null;
        branches = new(this);
        files.Push(new(options.Path, Tokenizer.Split(SourceFile.WithPlainLineEnds(text)), Limits));
        var expander = new MacroExpander(Macros, Limits, NextCompiled);
        while (expander.Next() is { } token)
        {
            if (token.Text == "_Pragma" && expander.Next() is { Text: "(" } && expander.Next() is { IsString: true } quoted)
            {
                expander.Next();
                var words = Tokenizer.Split(quoted.Text.Trim('"')).Take(MostWords).Select(word => token with { Text = word.Text }).ToList();
                Pragma(words, token.Diagnostic);
                continue;
            }

            // gcc lays a structure out by the packing at its closing brace.
            if (token.Text == "}")
            {
                token = token with { Pack = pragmas.Pack, Diagnostic = Diagnostic.Worse(token.Diagnostic, pragmas.Diagnostic) };
            }

            QualifiedNames.Append(Tokens, token, Limits);
        }

        branches.Finish();
    }

    public TokenList Tokens { get; } = [];

    public Limits Limits { get; }

    public MacroTable Macros { get; }

    public Headers Headers { get; }

    /// <summary>Pasted text has left its project behind, so what it does not define may well be defined there.</summary>
    public bool IsPasted { get; }

    /// <summary>What #pragma pack allows at the end of the text.</summary>
    public byte Pack => pragmas.Pack;

    public UnknownPacking UnknownPacking { get; } = new();

    /// <summary>The first header that was included and belongs to a processor that may be no ARM.</summary>
    public Token? OtherProcessorHeader { get; private set; }

    /// <summary>The first #error that was reached. Often it is about a part of the project that does not matter here.</summary>
    public string? ErrorDirective { get; private set; }

    /// <summary>The first undefined name for want of which a pair of braces was left out of the user's own text.</summary>
    public Token? HidingName { get; private set; }

    /// <summary>The first conditional that may be otherwise by which an initialised variable was left out of the user's own text.</summary>
    public Diagnostic? SkippedVariable { get; private set; }

    /// <summary>As <see cref="HidingName"/>, for the braces of an initialised variable.</summary>
    public Token? VariableHidingName { get; private set; }

    public bool CanInclude(List<Token> operand) => Headers.IsStandard(NameOf(operand)) || Find(operand) is not null;

    private static string NameOf(List<Token> operand) => operand[0].IsString
        ? operand[0].Text.Trim('"')
        : string.Concat(operand.Skip(1).Select(token => token.Text).TakeWhile(text => text != ">"));

    private string? Find(List<Token> operand) =>
        Headers.Find(operand[0], NameOf(operand), operand[0].IsString ? files.Peek().Path : null);

    private Token? NextCompiled()
    {
        while (files.Count > 0)
        {
            var file = files.Peek();
            if (file.TakeDirective() is { } line)
            {
                Apply(line, file);
                continue;
            }

            if (file.TakeToken() is not { } token)
            {
                files.Pop();
                continue;
            }

            var followsEquals = previous == "=";
            previous = token.Text;
            if (branches.IsLive)
            {
                braces = Math.Max(0, braces + (token.Text == "{" ? 1 : token.Text == "}" ? -1 : 0));
                token = token with { Diagnostic = Diagnostic.Worse(branches.Diagnostic, skipped) };
                skipped = null;
                return token;
            }

            NoteSkipped(token, followsEquals);
        }

        return null;
    }

    private void NoteSkipped(Token token, bool followsEquals)
    {
        // Whole declarations that are left out do not touch the one after them.
        skipped = braces > 0 || token.Text is not (";" or "}") ? branches.Diagnostic : null;
        if (token is not { Text: "{", Header: null })
        {
            return;
        }

        HidingName ??= branches.HidingName;
        if (followsEquals && braces == 0)
        {
            SkippedVariable ??= branches.Diagnostic;
            VariableHidingName ??= branches.HidingName;
        }
    }

    private void Apply(List<Token> line, OpenFile file)
    {
        switch (line[0].Text)
        {
            case "#if" or "#ifdef" or "#ifndef":
                branches.Open(line, file.PeekDirective() is [{ Text: "#define" }, ..] definition ? definition : null);
                break;
            case "#elif" or "#elifdef" or "#elifndef" or "#else" or "#endif":
                if (!branches.Continue(line) && (braces > 0 || line[0].Text != "#endif"))
                {
                    skipped = Diagnostic.Error(line[0], "has no #if above it. Give the text from there on");
                }

                break;
            case var _ when !branches.IsLive:
                NoteSkipped(line);
                break;
            case "#define" when line.Count > 1:
                Limits.CountNames(line[1], 1 + Macros.Define(line, branches.Diagnostic).ParameterCount);
                break;
            case "#undef" when line.Count > 1:
                Macros.Undefine(line[1].Text);
                break;
            case "#include" or "#include_next" when line.Count > 1:
                Include(line);
                break;
            case "#pragma" when line is [_, { Text: "once" }] && file.Path is not null:
                readOnce.Add(file.Path);
                break;
            case "#pragma":
                Pragma(line.GetRange(1, line.Count - 1), branches.Diagnostic);
                break;
            case "#error":
                var words = string.Concat(line.Take(MostWords).Select(token => (token.FollowsSpace ? " " : "") + token.Text));
                ErrorDirective ??= (line[0] with { Text = words })
                    .Describe("would stop a compiler. If it matters, give what it asks for with -Define");
                break;
            default:
                skipped = Diagnostic.Error(line[0], "cannot be followed. Write what it stands for instead");
                break;
        }
    }

    private void NoteSkipped(List<Token> line)
    {
        if (line is [{ Text: "#define" or "#undef" }, var name, ..] && Macros.Find(name.Text) is { } macro)
        {
            macro.Diagnostic = Diagnostic.Worse(macro.Diagnostic, branches.Diagnostic);
        }
        else if (line is [{ Text: "#pragma" }, var word, ..] && Pragmas.ChangesLayout(word))
        {
            pragmas.Diagnostic = Diagnostic.Worse(pragmas.Diagnostic, branches.Diagnostic);
        }
        else if (line[0].Text == "#include" && braces > 0)
        {
            skipped = Diagnostic.Worse(skipped, branches.Diagnostic);
        }
    }

    private void Pragma(List<Token> words, Diagnostic? diagnostic)
    {
        if (words.Count > 0 && Pragmas.ChangesLayout(words[0]))
        {
            pragmas.Diagnostic = Diagnostic.Worse(pragmas.Diagnostic, diagnostic);
            pragmas.Apply([words[0], .. MacroExpander.Over(words.Skip(1), Macros, Limits).ToList()]);
        }
    }

    private void Include(List<Token> line)
    {
        var operand = line[1].IsName ? MacroExpander.Over(line.Skip(1), Macros, Limits).ToList() : line.GetRange(1, line.Count - 1);
        var name = operand is [{ IsString: true } or { Text: "<" }, ..] ? NameOf(operand) : null;
        if (name is not null && OtherProcessor.IsHeaderOfOne(name))
        {
            OtherProcessorHeader ??= line[0] with { Text = name };
        }

        if (name is not null && PackingHeader.Match(name) is { Success: true } packing)
        {
            string[] words = packing.Groups["size"] is { Success: true } size ? ["pack", "push", size.Value] : ["pack", "pop"];
            Pragma([.. words.Select(word => line[0] with { Text = word })], branches.Diagnostic);
        }
        else if (name is not null && Headers.IsStandard(name) && !(operand[0].IsString && Find(operand) is not null))
        {
            Macros.IncludeStandard(name);
        }
        else if (name is not null && Find(operand) is { } path)
        {
            Enter(line[0], path);
        }
        else
        {
            Headers.NoteMissing(name ?? line[1].Text);
            UnknownPacking.NoteMissing(line[0] with { Text = name ?? line[1].Text }, Tokens.Count);
            if (braces > 0)
            {
                skipped = Diagnostic.Error(
                    line[0], "names a file that was not found, and it is needed here. Give its folder with -IncludePath");
            }
        }
    }

    private void Enter(Token directive, string path)
    {
        var isRepeated = !entered.Add(path);
        if (readOnce.Contains(path) || (isRepeated && Headers.GuardOf(directive, path) is { } guard && Macros.Find(guard) is not null))
        {
            return;
        }

        if (files.Count == Limits.MostDepth)
        {
            throw directive.Beyond($"nests headers more than {Limits.MostDepth} deep. Give the one that includes itself a guard");
        }

        files.Push(new(path, Headers.Read(directive, path), Limits));
    }
}
