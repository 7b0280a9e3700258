using System.Globalization;
using LpcUsb.Descriptors;

namespace LpcUsb.Serial;

/// <summary>How characters go over the line. Its bytes are those of CDC's SET_LINE_CODING (PSTN 1.2, table 17).</summary>
internal readonly record struct LineCoding(int BaudRate, int DataBits, SerialParity Parity, double StopBits)
{
    public const int Size = 7, UsualRate = 9600;

    /// <summary>0, 1 or 2 for 1, 1.5 or 2 stop bits, as CDC, FTDI and Windows all have it.</summary>
    public byte StopCode => (byte)((StopBits - 1) * 2);

    /// <summary>Null if a port could have it.</summary>
    public string? Problem => this switch
    {
        { BaudRate: < SerialSettings.LowestRate or > SerialSettings.HighestRate } =>
            $"The baud rate cannot be {BaudRate}. Give {SerialSettings.LowestRate} to {SerialSettings.HighestRate}, such as 115200.",
        { DataBits: < 5 or > 8 } => $"A character cannot have {DataBits} data bits. Give 5 to 8.",
        { StopBits: not (1 or 1.5 or 2) } => $"A character cannot have {StopBits} stop bits. Give 1, 1.5 or 2.",
        { Parity: < SerialParity.None or > SerialParity.Space } => "That is no parity. Give None, Odd, Even, Mark or Space.",
        _ => null,
    };

    public static double StopBitsOf(byte code) => 1 + (code / 2.0);

    /// <summary>Null for bytes that are no coding, as firmware gives that has never been set.</summary>
    public static LineCoding? FromBytes(byte[] bytes)
    {
        var coding = new LineCoding((int)bytes.NumberAt(0, 4), bytes.ByteAt(6), (SerialParity)bytes.ByteAt(5), StopBitsOf(bytes.ByteAt(4)));
        return coding.Problem is null ? coding : null;
    }

    public byte[] ToBytes() =>
        [(byte)BaudRate, (byte)(BaudRate >> 8), (byte)(BaudRate >> 16), (byte)(BaudRate >> 24), StopCode, (byte)Parity, (byte)DataBits];

    /// <summary>Whether a UART that is set to the one understands the other. Their clocks may differ by 3%.</summary>
    public bool IsLike(LineCoding other) => this with { BaudRate = other.BaudRate } == other
        && Math.Abs(BaudRate - other.BaudRate) <= 0.03 * BaudRate;

    public override string ToString() => $"{BaudRate} baud {DataBits}{$"{Parity}"[0]}{StopBits.ToString(CultureInfo.InvariantCulture)}";
}
