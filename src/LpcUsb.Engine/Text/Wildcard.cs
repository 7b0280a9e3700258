namespace LpcUsb.Text;

/// <summary>Patterns in which * and ? stand for any text and any character, in any letter case.</summary>
internal static class Wildcard
{
    public static bool IsIn(string? text) => text is not null && text.IndexOfAny(['*', '?']) >= 0;

    // Returns only to the latest star, so no pattern takes more than quadratic time.
    public static bool IsLike(string? text, string pattern)
    {
        if (text is null)
        {
            return false;
        }

        int at = 0, wanted = 0, afterStar = -1, starAt = 0;
        while (at < text.Length)
        {
            if (wanted < pattern.Length && pattern[wanted] == '*')
            {
                afterStar = ++wanted;
                starAt = at;
            }
            else if (wanted < pattern.Length
                && (pattern[wanted] == '?' || char.ToUpperInvariant(pattern[wanted]) == char.ToUpperInvariant(text[at])))
            {
                wanted++;
                at++;
            }
            else if (afterStar >= 0)
            {
                wanted = afterStar;
                at = ++starAt;
            }
            else
            {
                return false;
            }
        }

        return pattern.Skip(wanted).All(character => character == '*');
    }
}
