using LpcUsb.Text;

namespace LpcUsb.CSource;

/// <summary>The types, enumerators and variables that are declared so far, each by its full name.</summary>
internal sealed class Scope(SourceOptions options, Headers headers, NameScopes? names = null)
{
    private const string Library = "std::";

    public SourceOptions Options => options;

    public Target Target => options.Target;

    public Headers Headers => headers;

    public BuiltInTypes BuiltIn { get; } = new(options);

    /// <summary>Null for C, where every name is its own full name.</summary>
    public NameScopes? Names => names;

    public bool IsCpp => names is not null;

    public Dictionary<string, CType> Typedefs { get; } = [];

    /// <summary>Structures, unions and enumerations by the name after their keyword.</summary>
    public Dictionary<string, CType> Tags { get; } = [];

    /// <summary>An enumerator whose value could not be worked out has a diagnostic that is an error.</summary>
    public Dictionary<string, (Operand Value, Diagnostic? Diagnostic)> Enumerators { get; } = [];

    public Dictionary<string, Variable> Variables { get; } = [];

    /// <summary>The structures and unions that are defined outside any other, in order.</summary>
    public List<RecordType> Records { get; } = [];

    /// <summary>The variables of the whole text, for a sizeof above one's definition. Null while it is read for the first time.</summary>
    public Dictionary<string, Variable>? LaterVariables { get; set; }

    /// <summary>That first reading has met such a sizeof, so another must follow.</summary>
    public bool IsProvisional { get; private set; }

    /// <summary>The names that a later reading has taken from <see cref="LaterVariables"/>.</summary>
    public HashSet<string> TakenFromLater { get; } = [];

    /// <summary>The first qualifier such as rom or PROGMEM.</summary>
    public Token? MemorySpace { get; set; }

    /// <inheritdoc cref="Preprocessor.OtherProcessorHeader"/>
    public Token? OtherProcessorHeader { get; init; }

    /// <summary>The first such header or qualifier so far; null if there is none, or the user has named the target.</summary>
    public Token? SignOfOtherProcessor => options.NamedTarget is null ? OtherProcessorHeader ?? MemorySpace : null;

    /// <summary>Returns the full name.</summary>
    public string Declare(Token name) => names?.Declare(name) ?? name.Text;

    /// <summary>The full name of what a name means here.</summary>
    public string Resolve(Token name)
    {
        if (names is null)
        {
            return name.Text;
        }

        // Members that are given apart from their source stand outside its namespaces. With no header missing, no other can be meant.
        var found = names.Find(name.Text);
        return found ?? (headers.AreMissing || BuiltIn.Find(name) is not null ? null : names.FindAnywhere(name.Text)) ?? name.Text;
    }

    public CType? FindType(Token name)
    {
        var fullName = Resolve(name);
        if (Typedefs.TryGetValue(fullName, out var type) || (IsCpp && Tags.TryGetValue(fullName, out type)))
        {
            return type;
        }

        var plain = fullName.TrimStart(':');
        var isOfLibrary = plain.StartsWith(Library, StringComparison.Ordinal);
        return BuiltIn.Find(name with { Text = isOfLibrary ? plain.Substring(Library.Length) : plain });
    }

    /// <summary>Whether it names std::array.</summary>
    public bool IsArrayTemplate(Token name) =>
        IsCpp && (Resolve(name).TrimStart(':') == "std::array" || (name.Text == "array" && names!.Find(name.Text) is null));

    public bool BeginsType(Token token) => token.IsName && !IsValue(token)
        && (Keywords.BeginsType(token.Text) || FindType(token) is not null);

    public bool IsValue(Token name) =>
        Resolve(name) is var fullName && (Enumerators.ContainsKey(fullName) || Variables.ContainsKey(fullName));

    /// <summary><paramref name="isMeasured"/> is true under sizeof.</summary>
    public Operand ValueOf(Token name, TokenCursor cursor, bool isMeasured)
    {
        var fullName = Resolve(name);
        if (Enumerators.TryGetValue(fullName, out var enumerator))
        {
            cursor.Note(enumerator.Diagnostic);
            return enumerator.Diagnostic is { Level: DiagnosticLevel.Error } diagnostic ? throw diagnostic.ToFailure() : enumerator.Value;
        }

        Variables.TryGetValue(fullName, out var variable);
        if (isMeasured && variable is null or { Type.Plain: ArrayType { Count: null } })
        {
            variable = FindLater(fullName) ?? variable;
        }

        cursor.Note((variable ?? throw Undefined(name)).Diagnostic);
        return new(variable.Type, 0) { Variable = variable, IsPlace = true };
    }

    public UsbException Undefined(Token name)
    {
        if (name.Diagnostic is { Level: DiagnosticLevel.Error } diagnostic)
        {
            return diagnostic.ToFailure();
        }

        // No header or macro would supply these.
        if (name.Text == "class")
        {
            return Cpp.Refuse(name, "begins a class");
        }

        if (name.Text.StartsWith(Library, StringComparison.Ordinal))
        {
            return Cpp.Refuse(name, "is a part of the library");
        }

        if (name.Text.LastIndexOf(':') is > 1 and var end && name.IsName
            && FindType(name with { Text = name.Text.Substring(0, end - 1) })?.Problem is { } ofOwner)
        {
            return ofOwner;
        }

        if (names?.Find(name.Text) is null && names?.FindAnywhere(name.Text) is { } fullName && headers.AreMissing)
        {
            return name.Invalid($"is not declared here. If {SafeText.ForTerminal(fullName, 100)} is meant, write that");
        }

        return name.Invalid(headers.Undefined("give it with -Define"));
    }

    private Variable? FindLater(string fullName)
    {
        if (LaterVariables is null)
        {
            IsProvisional = true;
            return null;
        }

        if (!LaterVariables.TryGetValue(fullName, out var later))
        {
            return null;
        }

        TakenFromLater.Add(fullName);
        return later;
    }
}
