using System.Text;
using LpcUsb.Fields;

namespace LpcUsb.CSource;

/// <summary>The values of a source's enumerators, and of its macros that stand for a whole number or a string.</summary>
internal sealed class Constants(Preprocessor source, Scope scope)
{
    public IEnumerable<string> Names => scope.Enumerators.Keys.Union(source.Macros.PlainNames);

    /// <summary>The name as the source spells it; null if it has none like this, or several.</summary>
    public string? Spelling(string name)
    {
        if (scope.Enumerators.ContainsKey(name) || source.Macros.Find(name) is not null)
        {
            return name;
        }

        return Names.Where(known => known.Equals(name, StringComparison.OrdinalIgnoreCase)).ToList() is [var only] ? only : null;
    }

    /// <summary>A long, a ulong or a string.</summary>
    /// <exception cref="UsbException">It has no such value.</exception>
    public object ValueOf(string name, Action<string> warn) => ValueOf(name, new Limits(scope.Options.Cancellation), warn);

    private object ValueOf(string name, Limits limits, Action<string> warn)
    {
        var token = new Token(name, source.Macros.Find(name)?.Body.FirstOrDefault().Line ?? 1);
        var tokens = MacroExpander.Over([token], source.Macros, limits).ToList();
        if (tokens.Count > 0 && tokens.TrueForAll(part => part.IsString))
        {
            return Encoding.UTF8.GetString([.. tokens.SelectMany(part => Literals.Units(part, 1, limits)).Select(unit => (byte)unit)]);
        }

        var cursor = new TokenCursor(tokens.Count > 0 ? tokens : throw token.Invalid("has no value. Give a number"), limits);
        var number = new Expression(cursor, scope).ReadNumber();
        if (!cursor.IsAtEnd)
        {
            throw token.Invalid("is not a whole number. Give its value instead");
        }

        cursor.Diagnostic?.Report(warn);
        return number is { Value: < 0, Type.Plain: ScalarType { Stored: FieldType.UInt64 } }
            ? (ulong)number.Value
            : (object)number.Value;
    }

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
}
