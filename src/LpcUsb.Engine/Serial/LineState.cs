namespace LpcUsb.Serial;

/// <summary>The lines that the host drives, as in CDC's SET_CONTROL_LINE_STATE.</summary>
[Flags]
internal enum OutputLines
{
    Dtr = 1,
    Rts = 2,
}

/// <summary>The lines that the device drives, and what went wrong on the line, as in CDC's SERIAL_STATE. That has no CTS.</summary>
[Flags]
internal enum LineState
{
    CarrierDetect = 0x01,
    Dsr = 0x02,
    Break = 0x04,
    Ring = 0x08,
    FramingError = 0x10,
    ParityError = 0x20,
    Overrun = 0x40,
    Cts = 0x80,
    Faults = FramingError | ParityError | Overrun,
}

internal static class LineStates
{
    /// <summary>A UART's modem status register, whose bits FTDI and Windows both keep.</summary>
    public static LineState FromModemStatus(long status) =>
        From(status, (0x10, LineState.Cts), (0x20, LineState.Dsr), (0x40, LineState.Ring), (0x80, LineState.CarrierDetect));

    /// <summary>Gathers the flags whose bits are set in a word of another layout.</summary>
    public static LineState From(long word, params (long Bit, LineState Flag)[] layout) =>
        layout.Aggregate((LineState)0, (state, known) => (word & known.Bit) == 0 ? state : state | known.Flag);

    public static string DescribeBreak(string port) =>
        $"{port} has received a break. The other end may have restarted, or use a lower baud rate.";

    /// <summary>Null if the state has no fault. <paramref name="port"/> begins a sentence.</summary>
    public static UsbException? Explain(this LineState state, string port)
    {
        if (state.HasFlag(LineState.Overrun))
        {
            return new(UsbError.Overflow, $"{port} had an overrun, so bytes are missing about here. The next read goes on after the gap. "
                + "Use Set-LpcSerialPort -FlowControl RtsCts, lower the baud rate, or read sooner.");
        }

        var kind = state.HasFlag(LineState.ParityError) ? "parity" : state.HasFlag(LineState.FramingError) ? "framing" : null;
        return kind is null ? null : new(UsbError.IoError, $"{port} had a {kind} error, so the bytes about here are not to be trusted. "
            + "The next read goes on. Check the baud rate, data bits, parity and stop bits with Get-LpcSerialPort, and the wiring.");
    }
}
