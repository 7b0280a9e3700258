namespace LpcUsb.CSource;

/// <summary>Decides one #if, #ifdef or #elif as a compiler does, and notes where it had to go by a name that nothing defines.</summary>
internal sealed class Condition
{
    private readonly Preprocessor preprocessor;
    private readonly Token directive;

    public Condition(Preprocessor preprocessor, List<Token> line, bool isNeeded)
    {
        this.preprocessor = preprocessor;
        directive = line[0];
        try
        {
            IsTrue = isNeeded && Decide(line);
        }
        catch (UsbException failure) when (preprocessor.Limits.CanPassOver(failure))
        {
            Diagnostic = new(DiagnosticLevel.Error, failure.Message);
        }

        preprocessor.Limits.CountMessage(directive, Diagnostic?.Message);
    }

    public bool IsTrue { get; }

    public Diagnostic? Diagnostic { get; private set; }

    /// <summary>The first name that was taken as undefined.</summary>
    public Token? Undefined { get; private set; }

    private bool Decide(List<Token> line)
    {
        if (line.Count == 1)
        {
            throw directive.Invalid("has no condition. Complete it");
        }

        if (directive.Text is not ("#if" or "#elif"))
        {
            var isDefined = IsDefined(line[1]);
            if (!isDefined)
            {
                NoteUndefined(line[1], needsValue: false);
            }

            return isDefined == (directive.Text is "#ifdef" or "#elifdef");
        }

        var cursor = new TokenCursor(Expand(line), preprocessor.Limits);
        var value = Expression.OfCondition(cursor, name => NoteUndefined(name, needsValue: !name.IsFinal));
        Diagnostic = Diagnostic.Worse(Diagnostic, cursor.Diagnostic);
        return cursor.IsAtEnd ? value != 0 : throw cursor.Next.Invalid("cannot be read in a condition. Correct the line");
    }

    /// <summary>
    /// An undefined operand of 'defined' is left as a final name, which counts as 0 and is noted only if it is reached.
    /// </summary>
    private List<Token> Expand(List<Token> line)
    {
        var expander = MacroExpander.Over(line.Skip(1), preprocessor.Macros, preprocessor.Limits);
        var tokens = expander.ToList(token => token.Text == "defined" || IsQuestion(token.Text) ? Answer(token, expander) : token);
        return tokens.Count > 0 ? tokens : throw directive.Invalid("has a condition that expands to nothing. Give its macro a value");
    }

    private static bool IsQuestion(string name) => name is "__has_include" or "__has_attribute" or "__has_builtin";

    private Token Answer(Token question, MacroExpander expander)
    {
        List<Token> operand = [expander.NextUnexpanded() ?? throw question.Invalid("needs a name after it. Complete it")];
        if (operand[0].Text == "(")
        {
            operand.Clear();
            while (expander.NextUnexpanded() is { Text: not ")" } token)
            {
                operand.Add(token);
            }
        }

        return (question.Text, operand) switch
        {
            ("defined", [{ IsName: true } name]) => IsDefined(name) ? name with { Text = "1" } : name with { IsFinal = true },
            ("__has_include", [_, ..]) => question with { Text = preprocessor.CanInclude(operand) ? "1" : "0" },
            (not "defined", [_, ..]) => question with { Text = "1" },
            _ => throw question.Invalid("needs one name after it. Correct the line"),
        };
    }

    private bool IsDefined(Token name)
    {
        var macro = preprocessor.Macros.Find(name.Text);
        Diagnostic = Diagnostic.Worse(Diagnostic, macro?.Diagnostic);
        return macro is not null || IsQuestion(name.Text) || name.Text is "__COUNTER__" or "__LINE__";
    }

    private void NoteUndefined(Token name, bool needsValue)
    {
        preprocessor.Macros.NoteAskedFor(name);

        // Names with two underscores mostly guard a header or tell a compiler. One whose value counts may be a library's.
        var isReserved = name.Text.StartsWith("__", StringComparison.Ordinal);
        if (preprocessor.Macros.IsSurelyUndefined(name.Text) || (isReserved && !needsValue))
        {
            return;
        }

        Undefined ??= name;
        var headers = preprocessor.Headers;
        var level = needsValue && !isReserved && headers.AreMissing ? DiagnosticLevel.Error : DiagnosticLevel.Warning;
        if ((headers.AreMissing || preprocessor.IsPasted) && !(Diagnostic?.Level >= level))
        {
            var remedy = needsValue ? "give its value with -Define" : "say which holds with -Define NAME or -Define !NAME";
            Diagnostic = new(level, name.Describe($"decides what is compiled, but {headers.Undefined(remedy)}"));
        }
    }
}
