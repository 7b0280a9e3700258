namespace LpcUsb.Hid;

/// <summary>Reads a Unit item: a system in the first nibble, then the exponents of six base units.</summary>
internal static class Units
{
    private static readonly string[][] Systems =
    [
        ["cm", "g", "s", "K", "A", "cd"],
        ["rad", "g", "s", "K", "A", "cd"],
        ["in", "slug", "s", "F", "A", "cd"],
        ["deg", "slug", "s", "F", "A", "cd"],
    ];

    /// <summary>The SI units that have names of their own, by their code in the system of centimetres and grams.</summary>
    private static readonly Dictionary<uint, string> Derived = new()
    {
        [0x00F001] = "Hz",
        [0x00E111] = "N",
        [0x00E1F1] = "Pa",
        [0x00E121] = "J",
        [0x00D121] = "W",
        [0xF0D121] = "V",
        [0xE0D121] = "ohm",
        [0x203FE1] = "S",
        [0x204FE1] = "farad",
        [0xE0E121] = "H",
        [0xF0E121] = "Wb",
        [0xF0E101] = "T",
    };

    public static int Nibble(uint value, int index) => (int)(value << (28 - (4 * index))) >> 28;

    /// <summary>The unit in which values are given, such as "V" or "cm s^-2"; null for no unit.</summary>
    public static string? Name(uint unit) => Derived.TryGetValue(unit, out var name) ? name : Describe(unit);

    /// <summary>The power of ten by which that unit exceeds the descriptor's: 7 for a volt, which is in metres and kilograms.</summary>
    public static int Exponent(uint unit) => Derived.ContainsKey(unit) ? (2 * Nibble(unit, 1)) + (3 * Nibble(unit, 2)) : 0;

    /// <summary>In base units, such as "cm s^-2"; null for no unit.</summary>
    public static string? Describe(uint unit)
    {
        if (unit >> 4 == 0)
        {
            return null;
        }

        if ((unit & 0xF) is not (>= 1 and <= 4 and var system))
        {
            return $"0x{unit:X}";
        }

        var factors = Systems[system - 1].Select((name, index) => Nibble(unit, index + 1) switch
        {
            0 => null,
            1 => name,
            var power => FormattableString.Invariant($"{name}^{power}"),
        });
        return string.Join(" ", factors.OfType<string>());
    }
}
