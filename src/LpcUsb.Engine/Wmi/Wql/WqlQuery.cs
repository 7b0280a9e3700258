namespace LpcUsb.Wmi;

/// <summary>Whether an instance meets a condition. As in SQL, a comparison with a null property is unknown: null.</summary>
internal delegate bool? WqlCondition(BlockInstance instance);

/// <summary>A query that is bound to its class: the properties to return, and of which instances.</summary>
internal sealed record WqlQuery(BlockSchema Schema, IReadOnlyList<DataItem> Items, WqlCondition Condition)
{
    public const int LongestQuery = 16 * 1024;

    public static WqlQuery All(BlockSchema schema) => new(schema, schema.Items, _ => true);

    /// <summary>Reads SELECT list FROM class [WHERE condition]. The key is returned whether it is listed or not.</summary>
    public static WqlQuery Parse(string query, Func<string, BlockSchema> findClass)
    {
        var tokens = Tokens(query);
        tokens.Expect("SELECT");
        var names = new List<string>();
        if (!tokens.Skip("*"))
        {
            do
            {
                names.Add(tokens.Expect(WqlTokenKind.Word, "* or a property").Text);
            }
            while (tokens.Skip(","));
        }

        tokens.Expect("FROM");
        var schema = findClass(tokens.Expect(WqlTokenKind.Word, "a class").Text);

        // Clients list system properties such as __PATH, which they work out themselves.
        var listed = names
            .Where(name => !name.StartsWith("__", StringComparison.Ordinal))
            .Select(name => schema.Item(name, CimStatus.InvalidQuery))
            .ToList();
        var result = All(schema) with { Items = [.. schema.Items.Where(item => names.Count == 0 || item.IsKey || listed.Contains(item))] };

        // A polling interval, which events that are pushed have no use for.
        if (schema.IsEvent && tokens.Skip("WITHIN"))
        {
            tokens.Expect(WqlTokenKind.Number, "seconds");
        }

        if (tokens.Next.Kind == WqlTokenKind.End)
        {
            return result;
        }

        tokens.Expect("WHERE");
        return result with { Condition = WqlConditionParser.Parse(tokens, schema) };
    }

    /// <summary>Reads what would follow WHERE.</summary>
    public static WqlQuery Where(BlockSchema schema, string condition) =>
        All(schema) with { Condition = WqlConditionParser.Parse(Tokens(condition), schema) };

    public bool Matches(BlockInstance instance) => Condition(instance) == true;

    private static WqlTokens Tokens(string text) => text.Length <= LongestQuery
        ? new WqlTokens(text)
        : throw new UsbException(UsbError.LimitExceeded,
            $"The query has {text.Length} characters, and the limit is {LongestQuery}. Split it, or filter the results.");
}
