using System.Globalization;
using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>Rows as Import-Csv gives them: every cell is text, and numbers are as the culture writes them.</summary>
internal static class CsvRows
{
    private const int MostColumnsNamed = 8, LongestName = 40;

    /// <exception cref="UsbException">It has one column, whose name is the whole header of a file with another delimiter.</exception>
    public static void RequireColumns(PSObject row)
    {
        if (row.BaseObject is not PSCustomObject || row.Properties.Take(2).ToList() is not [var only])
        {
            return;
        }

        if (only.Name.IndexOfAny([';', ',', '\t', '|']) is >= 0 and var at)
        {
            var delimiter = only.Name[at] == '\t' ? "\"`t\"" : $"'{only.Name[at]}'";
            throw new UsbException(UsbError.InvalidData,
                $"This row has the one column '{SafeText.ForTerminal(only.Name, LongestName)}', so its CSV file was read with the wrong "
                + $"delimiter. Read it with Import-Csv -Delimiter {delimiter}.");
        }
    }

    /// <summary>For a row that was given as data, and carries no bytes.</summary>
    public static UsbException HoldsNoBytes(PSObject row)
    {
        RequireColumns(row);
        if (row.Properties["Hex"] is not null)
        {
            return new(UsbError.InvalidData,
                "The Hex column of this row holds no text. If the row is from a CSV file, restore the cells that its line lacks.");
        }

        var names = row.Properties.Select(column => SafeText.ForTerminal(column.Name, LongestName)).ToList();
        var columns = names.Count == 0 ? "" : $", only {ListText.FirstOf(names, MostColumnsNamed)}";
        return new(UsbError.InvalidData,
            $"This object or CSV row cannot be sent as data: it has no Hex column{columns}. Keep Hex when you export, or give the "
            + "column that has the bytes. Named values go through ConvertTo-LpcPacket or ConvertTo-LpcReport.");
    }

    /// <summary>
    /// A cell with a number as Export-Csv writes it in this culture, respelled as the engine reads it; any other value as it is.
    /// No digits are taken as grouped, and a whole number has no decimal mark, so that 1,000 never becomes 1.
    /// </summary>
    public static object? InvariantNumber(object? cell, bool isWhole)
    {
        var culture = NumberFormatInfo.CurrentInfo;
        var style = isWhole ? NumberStyles.Integer : NumberStyles.Float;
        if (cell is not string text || double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _)
            || !double.TryParse(text, style, culture, out var number))
        {
            return cell;
        }

        // As text, it keeps all its digits.
        return double.IsNaN(number) || double.IsInfinity(number)
            ? number
            : text.Replace(culture.NumberDecimalSeparator, ".").Replace(culture.NegativeSign, "-").Replace(culture.PositiveSign, "+");
    }
}
