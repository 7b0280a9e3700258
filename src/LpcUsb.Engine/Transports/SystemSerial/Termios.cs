using LpcUsb.Serial;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>
/// A terminal's settings: Linux's termios2 (asm-generic/termbits.h) or macOS' termios (sys/termios.h). Both begin with four words of
/// flags, and end with two of speed.
/// </summary>
internal sealed class Termios(bool isMac)
{
    private const int Input = 0, Output = 1, Control = 2, Local = 3;
    private const uint IgnoreBreak = 0x01, CheckParity = 0x10;

    // Linux's control flags. macOS has the same, four bits further up.
    private const uint Size = 0x30, TwoStopBits = 0x40, Receive = 0x80, HasParity = 0x100, Odd = 0x200, HangUp = 0x400, NoCarrier = 0x800;
    private const uint StickParity = 0x4000_0000, OtherRate = 0x1000;

    // Linux codes these from 1, and from 57600 on after OtherRate. Programs that read the settings back know only such codes.
    private static readonly int[] CodedRates =
    [
        50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200, 230_400, 460_800, 500_000,
        576_000, 921_600, 1_000_000, 1_152_000, 1_500_000, 2_000_000, 2_500_000, 3_000_000, 3_500_000, 4_000_000,
    ];

    public Termios()
        : this(Os.IsMacOS)
    {
    }

    public byte[] Bytes { get; } = new byte[isMac ? 72 : 44];

    /// <summary>TIOCGETA or TCGETS2.</summary>
    public uint GetRequest => isMac ? 0x4048_7413 : 0x802C_542A;

    public uint SetRequest => isMac ? 0x8048_7414 : 0x402C_542Bu;

    /// <summary>Whether it echoes, edits or translates what it receives.</summary>
    public bool ChangesInput => (this[Input] & ~(IgnoreBreak | CheckParity | SoftwareFlow)) != 0 || (this[Local] & Editing) != 0;

    public LineCoding Coding
    {
        get
        {
            var flags = this[Control] >> Shift;
            var parity = (Has: (flags & HasParity) != 0, IsOdd: (flags & Odd) != 0, Sticks: !isMac && (flags & StickParity) != 0) switch
            {
                (false, _, _) => SerialParity.None,
                (_, var isOdd, true) => isOdd ? SerialParity.Mark : SerialParity.Space,
                (_, var isOdd, _) => isOdd ? SerialParity.Odd : SerialParity.Even,
            };
            var dataBits = 5 + (int)((flags & Size) >> 4);

            // After five data bits, a UART's long stop is one and a half.
            var stopBits = (flags & TwoStopBits) == 0 ? 1 : dataBits == 5 ? 1.5 : 2;
            return new(BitConverter.ToInt32(Bytes, Bytes.Length - Width), dataBits, parity, stopBits);
        }
    }

    public SerialFlowControl Flow => (this[Control] & HardwareFlow) != 0 ? SerialFlowControl.RtsCts
        : (this[Input] & SoftwareFlow) != 0 ? SerialFlowControl.XonXoff
        : SerialFlowControl.None;

    private int Width => isMac ? 8 : 4;

    private int Shift => isMac ? 4 : 0;

    private uint HardwareFlow => isMac ? 0x3_0000 : 0x8000_0000;

    private uint SoftwareFlow => isMac ? 0x600u : 0x1400u;

    // ECHO, ICANON and ISIG.
    private uint Editing => isMac ? 0x188u : 0x0Bu;

    private uint this[int word]
    {
        get => BitConverter.ToUInt32(Bytes, word * Width);
        set => BitConverter.GetBytes(value).CopyTo(Bytes, word * Width);
    }

    /// <summary>Whether macOS needs IOSSIOSPEED for the rate.</summary>
    public static bool IsBeyondMac(int rate) => rate > 230_400 || !CodedRates.Contains(rate);

    /// <summary>Every byte passes as it is. Only whether closing drops the lines is left as the system has it.</summary>
    public void MakeRaw(LineCoding coding, SerialFlowControl flow)
    {
        const byte xon = 0x11, xoff = 0x13;
        var flags = ((this[Control] >> Shift) & HangUp) | Receive | NoCarrier | ((uint)(coding.DataBits - 5) << 4);
        flags |= coding.StopBits > 1 ? TwoStopBits : 0;
        flags |= coding.Parity == SerialParity.None ? 0 : HasParity;
        flags |= coding.Parity is SerialParity.Odd or SerialParity.Mark ? Odd : 0;
        flags |= coding.Parity is SerialParity.Mark or SerialParity.Space && !isMac ? StickParity : 0;
        this[Control] = (flags << Shift) | (flow == SerialFlowControl.RtsCts ? HardwareFlow : 0) | (isMac ? 0 : CodeOf(coding.BaudRate));

        // Some drivers count parity errors only if they are to be checked.
        var checks = coding.Parity == SerialParity.None ? 0 : CheckParity;
        this[Input] = IgnoreBreak | checks | (flow == SerialFlowControl.XonXoff ? SoftwareFlow : 0);
        this[Output] = 0;
        this[Local] = 0;

        var (startAt, leastAt, timeAt) = isMac ? (44, 48, 49) : (25, 23, 22);
        Bytes[startAt] = xon;
        Bytes[startAt + 1] = xoff;
        Bytes[leastAt] = 1;
        Bytes[timeAt] = 0;

        var rate = BitConverter.GetBytes(isMac && IsBeyondMac(coding.BaudRate) ? LineCoding.UsualRate : coding.BaudRate);
        rate.CopyTo(Bytes, Bytes.Length - Width);
        rate.CopyTo(Bytes, Bytes.Length - (2 * Width));
    }

    private static uint CodeOf(int rate) => (Array.IndexOf(CodedRates, rate) + 1) switch
    {
        0 => OtherRate,
        <= 15 and var low => (uint)low,
        var high => OtherRate | (uint)(high - 15),
    };
}
