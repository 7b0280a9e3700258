using System.Text;

namespace LpcUsb.Wmi;

internal enum WqlTokenKind
{
    Word,
    Number,
    Text,
    Symbol,
    End,
}

internal readonly record struct WqlToken(WqlTokenKind Kind, string Text, int Position);

/// <summary>A query, read one token at a time.</summary>
internal sealed class WqlTokens
{
    private static readonly string[] Symbols = ["<=", ">=", "<>", "!=", "=", "<", ">", "(", ")", ",", "*"];

    private readonly string query;
    private int position;

    public WqlTokens(string query)
    {
        this.query = query;
        Next = Scan();
    }

    public WqlToken Next { get; private set; }

    public static UsbException Invalid(int position, string problem) =>
        WmiFailure.Create(CimStatus.InvalidQuery, $"The query is not valid at character {position + 1}: {problem}.");

    public WqlToken Take()
    {
        var token = Next;
        Next = Scan();
        return token;
    }

    /// <summary>Takes the next token if it is this keyword or symbol.</summary>
    public bool Skip(string text)
    {
        var found = Next.Kind is WqlTokenKind.Word or WqlTokenKind.Symbol && BlockSchema.SameName(Next.Text, text);
        if (found)
        {
            Take();
        }

        return found;
    }

    public void Expect(string text)
    {
        if (!Skip(text))
        {
            throw Unexpected(text);
        }
    }

    public WqlToken Expect(WqlTokenKind kind, string what) => Next.Kind == kind ? Take() : throw Unexpected(what);

    public UsbException Unexpected(string expected)
    {
        var where = Next.Kind == WqlTokenKind.End ? "after the end" : "in place of " + WmiFailure.Quote(Next.Text);
        return Invalid(Next.Position, $"write {expected} {where}");
    }

    private WqlToken Scan()
    {
        SkipWhile(char.IsWhiteSpace);
        var start = position;
        if (start == query.Length)
        {
            return new(WqlTokenKind.End, "", start);
        }

        var first = query[start];
        if (first is '\'' or '"')
        {
            return new(WqlTokenKind.Text, ScanText(first), start);
        }

        if (char.IsLetter(first) || first == '_')
        {
            SkipWhile(next => char.IsLetterOrDigit(next) || next == '_');
            return new(WqlTokenKind.Word, query.Substring(start, position - start), start);
        }

        if (char.IsDigit(first) || first is '-' or '+' or '.')
        {
            position++;
            SkipWhile(next => char.IsLetterOrDigit(next) || next == '.' || (next is '-' or '+' && query[position - 1] is 'e' or 'E'));
            return new(WqlTokenKind.Number, query.Substring(start, position - start), start);
        }

        var symbol = Symbols.FirstOrDefault(candidate => string.CompareOrdinal(query, start, candidate, 0, candidate.Length) == 0)
            ?? throw Invalid(start, $"{WmiFailure.Quote(first.ToString())} means nothing in WQL. Put text in quotes");
        position += symbol.Length;
        return new(WqlTokenKind.Symbol, symbol, start);
    }

    private string ScanText(char quote)
    {
        var start = position++;
        var text = new StringBuilder();
        for (; position < query.Length && query[position] != quote; position++)
        {
            if (query[position] == '\\' && (++position == query.Length || query[position] is not ('\\' or '\'' or '"')))
            {
                throw Invalid(position - 1, @"write a backslash as \\");
            }

            text.Append(query[position]);
        }

        return position++ < query.Length ? text.ToString() : throw Invalid(start, $"close this text with {quote}");
    }

    private void SkipWhile(Func<char, bool> belongs)
    {
        while (position < query.Length && belongs(query[position]))
        {
            position++;
        }
    }
}
