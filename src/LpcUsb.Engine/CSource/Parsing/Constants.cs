using System.Text;
using LpcUsb.Fields;

namespace LpcUsb.CSource;

/// <summary>The values of a source's enumerators and C++ constants, and of its macros that stand for a whole number or a string.</summary>
internal sealed class Constants(ParsedSource source)
{
    public IEnumerable<string> Names => FullNames.Keys.Union(Macros.PlainNames);

    private MacroTable Macros => source.Preprocessor.Macros;

    private Scope Scope => source.Declarations.Scope;

    /// <summary>Those that are no macros, each by the last part of its name unless another has that too.</summary>
    private Dictionary<string, string> FullNames => field ??= FindFullNames();

    /// <summary>The name as it is listed; null if the source has none like this, or several.</summary>
    public string? Spelling(string name)
    {
        if (FullNames.ContainsKey(name) || Macros.Find(name) is not null)
        {
            return name;
        }

        return OnlyLike(name, StringComparison.Ordinal) ?? OnlyLike(name, StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>A long, a ulong or a string.</summary>
    /// <exception cref="UsbException">It has no such value.</exception>
    public object ValueOf(string name, Action<string> warn) => ValueOf(name, new Limits(source.Options.Cancellation), warn);

    /// <summary>Those that have a value. Their names are found in any letter case, unless two differ only by that.</summary>
    public Dictionary<string, object> ToTable()
    {
        // All share one limit, since macros that build on each other would take quadratic time. The command has ended by now.
        var limits = new Limits(CancellationToken.None);
        var table = new Dictionary<string, object>();
        foreach (var name in Names)
        {
            try
            {
                table[name] = ValueOf(name, limits, static _ => { });
            }
            catch (UsbException failure) when (failure.Error == UsbError.InvalidData)
            {
                // Most of a header's macros are no constants.
            }
        }

        var differByCase = table.Keys.Distinct(StringComparer.OrdinalIgnoreCase).Count() < table.Count;
        return differByCase ? table : new(table, StringComparer.OrdinalIgnoreCase);
    }

    private object ValueOf(string name, Limits limits, Action<string> warn)
    {
        var token = new Token(name, Macros.Find(name)?.Body.FirstOrDefault().Line ?? 1);
        var tokens = new TokenList();
        var used = Macros.Find(name) is null ? token with { Text = FullName(name) } : token;
        MacroExpander.Over([used], Macros, limits).ToList().ForEach(part => QualifiedNames.Append(tokens, part, limits));
        if (tokens.Count > 0 && tokens.All(part => part.IsString))
        {
            return Encoding.UTF8.GetString([.. tokens.SelectMany(part => Literals.Units(part, 1, limits)).Select(unit => (byte)unit)]);
        }

        var cursor = new TokenCursor(tokens.Count > 0 ? tokens : throw token.Invalid("has no value. Give a number"), limits);
        var number = new Expression(cursor, Scope).ReadNumber();
        if (!cursor.IsAtEnd)
        {
            throw token.Invalid("is not a whole number. Give its value instead");
        }

        cursor.Diagnostic?.Report(warn);
        return number is { Value: < 0, Type.Plain: ScalarType { Stored: FieldType.UInt64 } }
            ? (ulong)number.Value
            : (object)number.Value;
    }

    private string FullName(string name) => FullNames.TryGetValue(name, out var fullName) ? fullName : name;

    private string? OnlyLike(string name, StringComparison comparison) =>
        Names.Where(known => QualifiedNames.EndsWith(FullName(known), name, comparison)).ToList() is [var only] ? only : null;

    private Dictionary<string, string> FindFullNames()
    {
        var variables = Scope.Variables.Where(pair => Scope.IsCpp && pair.Value is { IsConstant: true, Type.Plain: ScalarType });
        var fullNames = new Dictionary<string, string>();
        foreach (var alike in Scope.Enumerators.Keys.Union(variables.Select(pair => pair.Key)).GroupBy(QualifiedNames.LastPart))
        {
            var isUnique = alike.Count() == 1 && Macros.Find(alike.Key) is null;
            foreach (var fullName in alike)
            {
                fullNames[isUnique ? alike.Key : fullName] = fullName;
            }
        }

        return fullNames;
    }
}
