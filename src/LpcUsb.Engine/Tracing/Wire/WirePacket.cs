namespace LpcUsb.Tracing;

/// <summary>The low four bits of a packet's first byte (USB 2.0 table 8-1).</summary>
internal enum Pid
{
    Extension,
    Out,
    Ack,
    Data0,
    Ping,
    Sof,
    Nyet,
    Data2,
    Split,
    In,
    Nak,
    Data1,

    /// <summary>Also ERR, with which a hub ends a split transaction that failed.</summary>
    Preamble,
    Setup,
    Stall,
    MoreData,
}

/// <summary>The checks that a receiver makes of a packet on the wire.</summary>
internal static class WirePacket
{
    private const int Crc5 = 0x14, Crc5Residue = 0x06, Crc16 = 0xA001, Crc16Residue = 0xB001;

    private static readonly ushort[] Crc16Steps = [.. Enumerable.Range(0, 256).Select(value => (ushort)Shift(value, Crc16))];

    public static bool IsData(this Pid pid) => ((int)pid & 3) == 3;

    /// <summary>Null if the packet is damaged.</summary>
    public static Pid? Check(ByteWindow bytes)
    {
        var pid = (Pid)(bytes[0] & 0x0F);
        var isSound = (bytes[0] >> 4) == (~bytes[0] & 0x0F) && pid switch
        {
            _ when pid.IsData() => bytes.Length >= 3 && HasCrc16(bytes),
            Pid.Ack or Pid.Nak or Pid.Nyet or Pid.Stall => bytes.Length == 1,
            Pid.Preamble => true,
            _ => bytes.Length == (pid == Pid.Split ? 4 : 3) && HasCrc5(bytes),
        };
        return isSound ? pid : null;
    }

    private static bool HasCrc5(ByteWindow bytes)
    {
        var crc = 0x1F;
        for (var at = 1; at < bytes.Length; at++)
        {
            crc = Shift(crc ^ bytes[at], Crc5);
        }

        return crc == Crc5Residue;
    }

    private static bool HasCrc16(ByteWindow bytes)
    {
        var crc = 0xFFFF;
        for (var at = 1; at < bytes.Length; at++)
        {
            crc = (crc >> 8) ^ Crc16Steps[(byte)(crc ^ bytes[at])];
        }

        return crc == Crc16Residue;
    }

    /// <summary>Eight steps of a CRC whose bits travel lowest first.</summary>
    private static int Shift(int crc, int polynomial)
    {
        for (var bit = 0; bit < 8; bit++)
        {
            crc = (crc >> 1) ^ ((crc & 1) * polynomial);
        }

        return crc;
    }
}
