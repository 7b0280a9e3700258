namespace LpcUsb.Serial;

/// <summary>FTDI's serial chips: their vendor requests, and the two bytes of status that begin each of their packets.</summary>
internal static class Ftdi
{
    public const byte ToChip = 0x40, FromChip = 0xC0;
    public const byte SetModemControl = 1, SetFlowControl = 2, SetBaudRate = 3, SetData = 4, GetModemStatus = 5;
    public const int StatusLength = 2;

    /// <summary>FT232R and its elders, FT2232, FT4232, FT232H and FT-X.</summary>
    public static bool IsSerialChip(ushort vendorId, ushort productId) =>
        vendorId == 0x0403 && productId is 0x6001 or 0x6010 or 0x6011 or 0x6014 or 0x6015;

    /// <summary>A break shows as a framing error too, and is none.</summary>
    public static LineState ReadLineStatus(byte status)
    {
        var state = (status & 0x1E) == 0 ? 0 : LineStates.From(status,
            (0x02, LineState.Overrun), (0x04, LineState.ParityError), (0x08, LineState.FramingError), (0x10, LineState.Break));
        return state.HasFlag(LineState.Break) ? state & (LineState.Break | LineState.Overrun) : state;
    }

    /// <summary>The divisor for a baud rate (application note AN232B-05), and the rate that it gives.</summary>
    /// <param name="wanted">In baud.</param>
    /// <param name="version">bcdDevice, which names the chip.</param>
    public static (int Code, int Rate) FindDivisor(int wanted, ushort version)
    {
        const int eighthsOfOne = 8, mostEighths = (0x4000 * 8) - 1, fastClockFlag = 1 << 17;
        var hasFastClock = version is >= 0x0700 and < 0x1000 && wanted >= 1200;
        var clock = (hasFastClock ? 12_000_000.0 : 3_000_000.0) * eighthsOfOne;
        var eighths = (int)Math.Min(Math.Round(clock / wanted, MidpointRounding.AwayFromZero), mostEighths);

        // Below 2, the only divisors are 1 and 1.5, and they have codes of their own.
        eighths = eighths >= 14 ? Math.Max(eighths, 16) : eighths >= 10 ? 12 : 8;
        int[] fractionCodes = [0, 3, 2, 4, 1, 5, 6, 7];
        var code = eighths switch
        {
            8 => 0,
            12 => 1,
            _ => (eighths / eighthsOfOne) | (fractionCodes[eighths % eighthsOfOne] << 14),
        };
        return (hasFastClock ? code | fastClockFlag : code, (int)Math.Round(clock / eighths));
    }

    /// <summary>A request's index names the channel, from 1; but for the chips that were made before any had two.</summary>
    public static int ChannelOf(byte interfaceNumber, ushort version) => version is <= 0x0400 or 0x0600 ? 0 : interfaceNumber + 1;
}
