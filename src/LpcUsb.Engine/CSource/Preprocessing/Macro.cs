namespace LpcUsb.CSource;

/// <summary>What one #define says.</summary>
internal sealed class Macro
{
    /// <summary><paramref name="line"/> begins with the directive and the name.</summary>
    public Macro(List<Token> line)
    {
        var body = 2;
        if (line is [_, _, { Text: "(", FollowsSpace: false }, ..])
        {
            Parameters = [];
            for (body = 3; body < line.Count && line[body].Text != ")"; body++)
            {
                IsVariadic |= line[body].Text == "...";
                if (line[body].IsName || (line[body].Text == "..." && !line[body - 1].IsName))
                {
                    Parameters[line[body].IsName ? line[body].Text : "__VA_ARGS__"] = ParameterCount++;
                }
            }

            body = Math.Min(line.Count, body + 1);
        }

        Body = line.GetRange(body, line.Count - body);
    }

    /// <summary>Each name's position; null for a macro that is used without parentheses.</summary>
    public Dictionary<string, int>? Parameters { get; }

    public int ParameterCount { get; }

    public bool IsVariadic { get; }

    public List<Token> Body { get; }

    public Diagnostic? Diagnostic { get; set; }

    /// <summary>Its own expansion is being read, in which its name stands for itself.</summary>
    public bool IsExpanding { get; set; }

    public int? PositionOf(Token token) => Parameters is not null && Parameters.TryGetValue(token.Text, out var index) ? index : null;
}
