using System.ComponentModel;
using LpcUsb.Comparing;

namespace LpcUsb.Commands;

/// <summary>Text for the views of differences. Public only because format files must call it; not part of the API.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class DifferenceDisplay
{
    private const int MostLines = 6;

    /// <summary>What differs at one place of two captures, with a line for each field.</summary>
    public static string Fields(PSObject difference)
    {
        // A copy from a job or a file may have only the text of each.
        var lines = difference.GetItems(nameof(TraceDifference.Fields)).Select(field => Display.Text(field.ToString())).ToList();
        var rest = lines.Count > MostLines ? $"\nand {lines.Count - MostLines} more in Fields" : "";
        return string.Join("\n", lines.Take(MostLines)) + rest;
    }
}
