using System.Numerics;

namespace LpcUsb.Text;

/// <summary>
/// Floating-point numbers that have more whole digits than their text or a conversion to decimal keeps: 15 of a double, and 7 of a
/// float. That rounding suits a small number such as 0.1, but would change 2^60.
/// </summary>
internal static class LargeReal
{
    /// <summary>Null for any other value, and for one that is too large for a decimal.</summary>
    public static decimal? Exactly(object? value) => value switch
    {
        double real when Math.Abs(real) >= 1e15 => AllDigits(real),
        float real when Math.Abs(real) >= 1e7f => AllDigits(real),
        _ => null,
    };

    private static decimal? AllDigits(double real) =>
        Math.Abs(real) < (double)decimal.MaxValue ? (decimal)new BigInteger(real) + (decimal)(real % 1) : null;
}
