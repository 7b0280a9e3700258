using System.Runtime.InteropServices;
using LpcUsb.Serial;
using Microsoft.Win32.SafeHandles;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>Windows' calls on a COM port, from winbase.h.</summary>
internal static class CommApi
{
    public const uint RaiseRts = 3, LowerRts = 4, RaiseDtr = 5, LowerDtr = 6, BeginBreak = 8, EndBreak = 9;

    [DllImport("kernel32", ExactSpelling = true, SetLastError = true)]
    public static extern bool GetCommState(SafeFileHandle port, ref Dcb state);

    [DllImport("kernel32", ExactSpelling = true, SetLastError = true)]
    public static extern bool SetCommState(SafeFileHandle port, ref Dcb state);

    /// <summary>COMMTIMEOUTS is five numbers. With all at 0, a call waits for all of its bytes.</summary>
    [DllImport("kernel32", ExactSpelling = true, SetLastError = true)]
    public static extern bool SetCommTimeouts(SafeFileHandle port, uint[] timeouts);

    [DllImport("kernel32", ExactSpelling = true)]
    public static extern bool SetupComm(SafeFileHandle port, int inputQueue, int outputQueue);

    [DllImport("kernel32", ExactSpelling = true, SetLastError = true)]
    public static extern bool ClearCommError(SafeFileHandle port, out uint errors, out Queues queues);

    [DllImport("kernel32", ExactSpelling = true, SetLastError = true)]
    public static extern bool EscapeCommFunction(SafeFileHandle port, uint function);

    [DllImport("kernel32", ExactSpelling = true, SetLastError = true)]
    public static extern bool GetCommModemStatus(SafeFileHandle port, out uint status);

    [DllImport("kernel32", ExactSpelling = true)]
    public static extern bool PurgeComm(SafeFileHandle port, uint what);

    /// <summary>COMSTAT.</summary>
    [StructLayout(LayoutKind.Sequential)]
    internal struct Queues
    {
        public uint Flags;
        public int Waiting;
        public int Unsent;
    }

    [StructLayout(LayoutKind.Sequential)]
    internal struct Dcb
    {
        private const uint Binary = 0x1, ChecksParity = 0x2, ObeysCts = 0x4, DtrOn = 0x10, XonXoff = 0x300;
        private const uint RtsOn = 0x1000, RtsByBuffer = 0x2000;

        public int Size;
        public int BaudRate;
        public uint Flags;
        public ushort Reserved, XonLimit, XoffLimit;
        public byte DataBits, Parity, StopCode, Xon, Xoff, ErrorCharacter, EndCharacter, EventCharacter;
        public ushort Reserved1;

        public readonly LineCoding Coding => new(BaudRate, DataBits, (SerialParity)Parity, LineCoding.StopBitsOf(StopCode));

        /// <summary>Every other flag is cleared: no byte is dropped or replaced, and an error aborts nothing.</summary>
        public void MakeRaw(LineCoding coding, SerialFlowControl flow, OutputLines lines)
        {
            BaudRate = coding.BaudRate;
            DataBits = (byte)coding.DataBits;
            Parity = (byte)coding.Parity;
            StopCode = coding.StopCode;
            Xon = 0x11;
            Xoff = 0x13;
            Flags = Binary | (coding.Parity == SerialParity.None ? 0 : ChecksParity) | (lines.HasFlag(OutputLines.Dtr) ? DtrOn : 0);
            Flags |= flow == SerialFlowControl.XonXoff ? XonXoff : 0;
            Flags |= flow == SerialFlowControl.RtsCts ? ObeysCts | RtsByBuffer : lines.HasFlag(OutputLines.Rts) ? RtsOn : 0;
        }
    }
}
