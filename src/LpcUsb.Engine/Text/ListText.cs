namespace LpcUsb.Text;

internal static class ListText
{
    /// <summary>Writes 'a, b', ending in ', ...' past <paramref name="most"/> items.</summary>
    public static string FirstOf<T>(IEnumerable<T> items, int most)
    {
        var first = items.Take(most + 1).ToList();
        return string.Join(", ", first.Take(most)) + (first.Count > most ? ", ..." : "");
    }
}
