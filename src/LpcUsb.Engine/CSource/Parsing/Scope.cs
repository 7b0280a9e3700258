namespace LpcUsb.CSource;

/// <summary>The types, enumerators and variables that are declared so far.</summary>
internal sealed class Scope(SourceOptions options, Headers headers)
{
    public SourceOptions Options => options;

    public Target Target => options.Target;

    public Headers Headers => headers;

    public BuiltInTypes BuiltIn { get; } = new(options);

    public Dictionary<string, CType> Typedefs { get; } = [];

    /// <summary>Structures, unions and enumerations by the name after their keyword.</summary>
    public Dictionary<string, CType> Tags { get; } = [];

    /// <summary>An enumerator whose value could not be worked out has a diagnostic that is an error.</summary>
    public Dictionary<string, (Operand Value, Diagnostic? Diagnostic)> Enumerators { get; } = [];

    public Dictionary<string, Variable> Variables { get; } = [];

    /// <summary>The structures and unions that are defined outside any other, in order.</summary>
    public List<RecordType> Records { get; } = [];

    public CType? FindType(Token name) => Typedefs.TryGetValue(name.Text, out var type) ? type : BuiltIn.Find(name);

    public bool BeginsType(Token token) => token.IsName && !Enumerators.ContainsKey(token.Text) && !Variables.ContainsKey(token.Text)
        && (Keywords.BeginsType(token.Text) || FindType(token) is not null);

    public Operand ValueOf(Token name, TokenCursor cursor)
    {
        if (Enumerators.TryGetValue(name.Text, out var enumerator))
        {
            cursor.Note(enumerator.Diagnostic);
            return enumerator.Diagnostic is { Level: DiagnosticLevel.Error } diagnostic ? throw diagnostic.ToFailure() : enumerator.Value;
        }

        var variable = Variables.TryGetValue(name.Text, out var found) ? found : throw Undefined(name);
        cursor.Note(variable.Diagnostic);
        return new(variable.Type, 0) { Variable = variable, IsPlace = true };
    }

    public UsbException Undefined(Token name)
    {
        if (name.Diagnostic is { Level: DiagnosticLevel.Error } diagnostic)
        {
            return diagnostic.ToFailure();
        }

        // No header or macro would supply this word.
        if (name.Text == "class")
        {
            return name.Invalid("begins a class of C++, and only C is read");
        }

        return name.Invalid(headers.Undefined("give it with -Define"));
    }
}
