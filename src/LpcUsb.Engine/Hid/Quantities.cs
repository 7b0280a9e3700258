namespace LpcUsb.Hid;

/// <summary>What a usage measures.</summary>
internal enum Quantity
{
    /// <summary>Not known, as for a vendor's usage.</summary>
    Unknown,

    /// <summary>Nothing: a switch, a count, an identifier, a mode or plain bytes.</summary>
    None,
    Length,
    Angle,

    /// <summary>A hat switch's position. It is given in degrees, but no other control shares them.</summary>
    Direction,
    Time,
    Pressure,
    Proportion,
    Charge,
    Voltage,
    Current,
    Power,
    Frequency,
    Temperature,

    /// <summary>Whatever a sensor senses.</summary>
    Sensed,
}

/// <summary>The quantities that the HID Usage Tables, and those for force feedback and power devices, give to usages.</summary>
internal static class Quantities
{
    /// <summary>The quantity of a usage that has its page in the upper 16 bits.</summary>
    public static Quantity Of(uint usage) => (usage >> 16, (ushort)usage) switch
    {
        (0x01, >= 0x30 and <= 0x32) or (0x0D, 0x48 or 0x49) => Quantity.Length,
        (0x01, >= 0x33 and <= 0x35) or (0x0D, >= 0x3D and <= 0x41) or (0x0F, 0x71) => Quantity.Angle,
        (0x01, 0x39) => Quantity.Direction,
        (0x0D, 0x30 or 0x31) => Quantity.Pressure,
        (0x0D, 0x56) or (0x0F, 0x50 or 0x51 or 0x54 or 0x5C or 0x5E or 0x72 or 0xA7) or (0x20, 0x304 or 0x30E or 0x31B or 0x529)
            or (0x84, >= 0x55 and <= 0x57) or (0x85, 0x2A or (>= 0x68 and <= 0x6A)) => Quantity.Time,
        (0x0D, 0x36 or 0x3B) or (0x0F, 0x52 or 0x5B or 0x5D or (>= 0x60 and <= 0x65) or 0x6F or 0x70 or 0x75 or 0x76 or 0x7E)
            or (0x84, 0x35 or 0x37 or 0x45 or 0x47) or (0x85, 0x64 or 0x65) => Quantity.Proportion,
        (0x85, 0x29 or 0x66 or 0x67 or 0x83 or (>= 0x8C and <= 0x8E)) => Quantity.Charge,
        (0x84, 0x30 or 0x40 or 0x53 or 0x54) => Quantity.Voltage,
        (0x84, 0x31 or 0x41) or (0x85, 0x2B or 0x62) => Quantity.Current,
        (0x84, 0x33 or 0x34 or 0x43 or 0x44) => Quantity.Power,
        (0x84, 0x32 or 0x42) => Quantity.Frequency,
        (0x84, 0x36 or 0x46) => Quantity.Temperature,
        (0x20, var id) when IsSensed(id & 0xFFF) => Quantity.Sensed,

        // Keyboards and buttons have no measurements, and all of a digitizer's are above.
        (0x07 or 0x09 or 0x0D, _) => Quantity.None,
        _ => Quantity.Unknown,
    };

    /// <summary>Whether a unit is one in which the quantity is given.</summary>
    public static bool IsMeasuredIn(this Quantity quantity, uint unit) => (quantity, Units.Name(unit)) is
        (Quantity.Length, "cm" or "in") or (Quantity.Angle or Quantity.Direction, "deg" or "rad") or (Quantity.Time, "s")
        or (Quantity.Pressure, "g" or "N" or "Pa") or (Quantity.Charge, "s A") or (Quantity.Voltage, "V") or (Quantity.Current, "A")
        or (Quantity.Power, "W") or (Quantity.Frequency, "Hz") or (Quantity.Temperature, "K");

    /// <summary>Whether the unit is an axis's and the quantity cannot be.</summary>
    public static bool RulesOut(this Quantity quantity, uint unit) =>
        quantity is not (Quantity.Unknown or Quantity.Sensed or Quantity.Length or Quantity.Angle or Quantity.Direction)
        && (Quantity.Length.IsMeasuredIn(unit) || Quantity.Angle.IsMeasuredIn(unit));

    /// <summary>Whether it is an instrument's reading. Instruments often give all of theirs to the same number of places.</summary>
    public static bool IsReading(this Quantity quantity) => quantity
        is Quantity.Voltage or Quantity.Current or Quantity.Power or Quantity.Frequency or Quantity.Temperature or Quantity.Sensed;

    /// <summary>Whether the usage is a stick, a wheel, a pedal or the like.</summary>
    public static bool IsAxis(uint usage) => usage is (>= 0x01_0030 and <= 0x01_0038) or (>= 0x02_00B0 and <= 0x02_00D0);

    /// <summary>Whether two usages are one, or the two directions of one: X and Y, their tilts, or width and height.</summary>
    public static bool ArePaired(uint one, uint other) => one == other
        || (Math.Min(one, other), Math.Max(one, other)) is (0x01_0030, 0x01_0031) or (0x0D_003D, 0x0D_003E) or (0x0D_0048, 0x0D_0049);

    public static bool IsApparentPower(uint usage) => usage is 0x84_0033 or 0x84_0043;

    /// <summary>A sensor's data fields and their limits, but for those that tell of motion, a switch, presence or a touch.</summary>
    private static bool IsSensed(int id) =>
        id is (>= 0x30F and <= 0x315) or (>= 0x400 and < 0x800 and not (0x451 or (>= 0x491 and <= 0x493) or 0x4B1 or 0x4B4));
}
