using System.Globalization;

namespace LpcUsb.Wmi;

/// <summary>Reads a WHERE clause. Names and types are checked here, so a condition cannot fail when it runs.</summary>
internal sealed class WqlConditionParser
{
    public const int DeepestNesting = 64;

    private const int TicksPerMicrosecond = 10;

    private static readonly (string Symbol, Func<int, bool> Holds)[] Comparisons =
    [
        ("=", order => order == 0), ("<>", order => order != 0), ("!=", order => order != 0),
        ("<", order => order < 0), ("<=", order => order <= 0), (">", order => order > 0), (">=", order => order >= 0),
    ];

    private readonly WqlTokens tokens;
    private readonly BlockSchema schema;

    private WqlConditionParser(WqlTokens tokens, BlockSchema schema)
    {
        this.tokens = tokens;
        this.schema = schema;
    }

    public static WqlCondition Parse(WqlTokens tokens, BlockSchema schema)
    {
        var condition = new WqlConditionParser(tokens, schema).Alternatives(0);
        tokens.Expect(WqlTokenKind.End, "AND, OR or nothing");
        return condition;
    }

    /// <summary>The condition that a property equals a value given as text.</summary>
    public static WqlCondition Equal(DataItem item, string value) =>
        Compare(item, new WqlToken(WqlTokenKind.Text, value, 0), order => order == 0);

    private static bool IsWord(WqlToken token, string word) => token.Kind == WqlTokenKind.Word && BlockSchema.SameName(token.Text, word);

    private static bool IsConstant(WqlToken token) =>
        token.Kind is WqlTokenKind.Number or WqlTokenKind.Text || IsWord(token, "TRUE") || IsWord(token, "FALSE") || IsWord(token, "NULL");

    private static WqlCondition Compare(DataItem item, WqlToken constant, Func<int, bool> holds)
    {
        // Only = and <> give the same answer for less as for greater.
        var asksForOrder = holds(-1) != holds(1);
        if (IsWord(constant, "NULL"))
        {
            return asksForOrder
                ? throw WqlTokens.Invalid(constant.Position, "nothing is less or greater than NULL. Write IS NULL")
                : instance => holds(instance[item.Name] is null ? 0 : 1);
        }

        var wanted = (item.IsArray ? null : ItemValues.Parse(item.Type, constant.Text))
            ?? throw WqlTokens.Invalid(constant.Position,
                $"{item.Name} is of type {item.Type}{(item.IsList ? "[]" : "")} "
                + $"and cannot be compared with {WmiFailure.Quote(constant.Text)}");
        return instance => instance[item.Name] switch
        {
            null => null,

            // CompareTo would put NaN below every number.
            var value when asksForOrder && (IsNaN(value) || IsNaN(wanted)) => null,
            var value => holds(Order(value, wanted)),
        };
    }

    private static bool IsNaN(object value) => value is float.NaN or double.NaN;

    private static int Order(object value, object wanted) => (value, wanted) switch
    {
        (string text, string other) => string.Compare(text, other, StringComparison.OrdinalIgnoreCase),
        (float real, double other) => real.CompareTo((float)other),
        (_, decimal other) => Convert.ToDecimal(value, CultureInfo.InvariantCulture).CompareTo(other),

        // CIM serves a time to the microsecond, and a script in this process sees one more digit. Each must find what it saw.
        (DateTime time, DateTime other) when other.Ticks % TicksPerMicrosecond == 0 =>
            (time.Ticks / TicksPerMicrosecond).CompareTo(other.Ticks / TicksPerMicrosecond),
        _ => ((IComparable)value).CompareTo(wanted),
    };

    // The operators of bool? are SQL's three-valued logic.
    private WqlCondition Alternatives(int depth) => Chain("OR", () => Conjunction(depth), (left, right) => left | right);

    private WqlCondition Conjunction(int depth) => Chain("AND", () => Term(depth), (left, right) => left & right);

    private WqlCondition Chain(string keyword, Func<WqlCondition> read, Func<bool?, bool?, bool?> combine)
    {
        var parts = new List<WqlCondition> { read() };
        while (tokens.Skip(keyword))
        {
            parts.Add(read());
        }

        return parts.Count == 1 ? parts[0] : instance => parts.Select(part => part(instance)).Aggregate(combine);
    }

    private WqlCondition Term(int depth)
    {
        if (depth > DeepestNesting)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"The query nests brackets and NOT more than {DeepestNesting} deep. Simplify it.");
        }

        if (tokens.Skip("NOT"))
        {
            var negated = Term(depth + 1);
            return instance => !negated(instance);
        }

        if (tokens.Skip("("))
        {
            var inner = Alternatives(depth + 1);
            tokens.Expect(")");
            return inner;
        }

        if (IsConstant(tokens.Next))
        {
            var constant = tokens.Take();
            var holds = Comparison();
            return Compare(Property(), constant, order => holds(-order));
        }

        return Test(Property());
    }

    private WqlCondition Test(DataItem item)
    {
        if (tokens.Skip("IS"))
        {
            var wantsValue = tokens.Skip("NOT");
            tokens.Expect("NULL");
            return instance => instance[item.Name] is not null == wantsValue;
        }

        var negated = tokens.Skip("NOT");
        if (negated || IsWord(tokens.Next, "LIKE"))
        {
            if (item.IsList)
            {
                throw WqlTokens.Invalid(tokens.Next.Position, $"{item.Name} is a list, and LIKE takes one value");
            }

            tokens.Expect("LIKE");
            var pattern = new LikePattern(tokens.Expect(WqlTokenKind.Text, "a pattern in quotes"));
            return instance => instance[item.Name] is { } value ? pattern.Matches(ItemValues.Format(value)) != negated : null;
        }

        var holds = Comparison();
        var constant = IsConstant(tokens.Next) ? tokens.Take() : throw tokens.Unexpected("a number, TRUE, FALSE or text in quotes");
        return Compare(item, constant, holds);
    }

    private DataItem Property() => schema.Item(tokens.Expect(WqlTokenKind.Word, "a property").Text, CimStatus.InvalidQuery);

    private Func<int, bool> Comparison() =>
        Comparisons.FirstOrDefault(comparison => tokens.Skip(comparison.Symbol)).Holds
        ?? throw tokens.Unexpected("=, <>, <, <=, >, >=, LIKE or IS NULL");
}
