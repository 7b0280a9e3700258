using System.Globalization;

namespace LpcUsb.Text;

internal static class TimeText
{
    /// <summary>ISO 8601 with every digit. Export-Csv writes a DateTime to the second, so each timestamp has this beside it.</summary>
    public static string Exact(this DateTime time) => time.ToString("o", CultureInfo.InvariantCulture);
}
