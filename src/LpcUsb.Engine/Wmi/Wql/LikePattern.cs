namespace LpcUsb.Wmi;

/// <summary>The pattern of LIKE: % is any run, _ any character, [a-c] and [^a-c] a set. Case is ignored.</summary>
/// <remarks>Not a regular expression, whose backtracking a client could make exponential.</remarks>
internal sealed class LikePattern
{
    // Null stands for %.
    private readonly List<Func<char, bool>?> steps = [];

    public LikePattern(WqlToken token)
    {
        var pattern = token.Text;
        for (var i = 0; i < pattern.Length; i++)
        {
            var wanted = char.ToUpperInvariant(pattern[i]);
            if (wanted == '[')
            {
                var end = pattern.IndexOf(']', Math.Min(i + 2, pattern.Length));
                if (end < 0)
                {
                    throw WqlTokens.Invalid(token.Position, "close the [ of this pattern, or write [[] for a bracket");
                }

                steps.Add(Set(pattern.Substring(i + 1, end - i - 1)));
                i = end;
            }
            else
            {
                steps.Add(wanted == '%' ? null : character => wanted == '_' || char.ToUpperInvariant(character) == wanted);
            }
        }
    }

    public bool Matches(string text)
    {
        // Only the latest % is ever tried again, which is enough and takes at most text times pattern steps.
        int step = 0, position = 0, runStep = -1, runEnd = 0;
        while (position < text.Length)
        {
            if (step < steps.Count && steps[step] is null)
            {
                runStep = step++;
                runEnd = position;
            }
            else if (step < steps.Count && steps[step]!(text[position]))
            {
                step++;
                position++;
            }
            else if (runStep >= 0)
            {
                step = runStep + 1;
                position = ++runEnd;
            }
            else
            {
                return false;
            }
        }

        return steps.Skip(step).All(rest => rest is null);
    }

    private static Func<char, bool> Set(string members)
    {
        var negated = members.Length > 1 && members[0] == '^';
        var ranges = new List<(char First, char Last)>();
        for (var i = negated ? 1 : 0; i < members.Length; i++)
        {
            var isRange = i + 2 < members.Length && members[i + 1] == '-';
            ranges.Add((members[i], members[isRange ? i += 2 : i]));
        }

        bool Holds(char character) => ranges.Any(range => character >= range.First && character <= range.Last);
        return character => negated != (Holds(char.ToUpperInvariant(character)) || Holds(char.ToLowerInvariant(character)));
    }
}
