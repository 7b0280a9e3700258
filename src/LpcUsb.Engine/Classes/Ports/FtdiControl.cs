using LpcUsb.Devices;
using LpcUsb.Serial;

namespace LpcUsb.Classes.Ports;

/// <summary>One channel of an FTDI chip. It tells its modem lines, and none of its settings.</summary>
internal sealed class FtdiControl(DeviceSession session, SerialFunction function, string title, CallContext call)
    : PortControl(session, function, title, call)
{
    private ushort Version => Session.Configurator.GetDescriptor(Call).DeviceVersion;

    private int Channel => Ftdi.ChannelOf(Function.Data.Number, Version);

    public override void Begin(SerialSettings settings) =>
        base.Begin(settings with { DataBits = settings.DataBits ?? 8, FlowControl = settings.Flow });

    public override void SetBreak(bool isOn) => SetFormat(Session.Device.Endpoints[Function.In.Address].PortSettings!, isOn);

    public override void Describe(SerialSettings? given, SerialPortState state)
    {
        state.Coding = given?.CodingAt(0);
        state.BaudRate = given?.BaudRate;
        state.FlowControl = given?.Flow;
        state.Output = given?.Lines;
        state.HasCts = true;
        if (Ask(new(Ftdi.FromChip, Ftdi.GetModemStatus, 0, (ushort)Channel, Ftdi.StatusLength)) is [var status, ..])
        {
            state.Input = LineStates.FromModemStatus(status);
        }
    }

    protected override void CheckCoding(SerialSettings settings)
    {
        var coding = settings.CodingAt(LineCoding.UsualRate);
        if (coding.DataBits < 7 || coding.StopBits == 1.5)
        {
            throw Cannot($"be set to {coding}. An FTDI chip has 7 or 8 data bits, and 1 or 2 stop bits");
        }

        var (_, rate) = Ftdi.FindDivisor(coding.BaudRate, Version);
        if (!coding.IsLike(coding with { BaudRate = rate }))
        {
            throw Cannot($"run at {coding.BaudRate} baud. The nearest that its clock gives is {rate}");
        }
    }

    protected override void SetCoding(SerialSettings settings)
    {
        SetFormat(settings, isBreaking: false);
        if (settings.BaudRate is { } rate)
        {
            var (divisor, _) = Ftdi.FindDivisor(rate, Version);

            // The divisor's top bits share the index with the channel, where there is one.
            var index = Channel == 0 ? divisor >> 16 : ((divisor >> 16) << 8) | Channel;
            Send(Ftdi.SetBaudRate, divisor, index, $"run at {rate} baud");
        }
    }

    protected override void SetFlow(SerialFlowControl flow)
    {
        const int byRtsCts = 0x100, byXonXoff = 0x400, xoffAndXon = 0x1311;
        var kind = flow == SerialFlowControl.RtsCts ? byRtsCts : flow == SerialFlowControl.XonXoff ? byXonXoff : 0;
        Send(Ftdi.SetFlowControl, kind == byXonXoff ? xoffAndXon : 0, kind | Channel, $"do {flow} flow control");
    }

    protected override void SetLines(OutputLines lines)
    {
        const int changesBoth = 0x300;
        Send(Ftdi.SetModemControl, changesBoth | (int)lines, Channel, "set DTR and RTS");
    }

    private void SetFormat(SerialSettings settings, bool isBreaking)
    {
        const int breakFlag = 0x4000;
        var coding = settings.CodingAt(LineCoding.UsualRate);
        var format = coding.DataBits | ((int)coding.Parity << 8) | (coding.StopCode << 11) | (isBreaking ? breakFlag : 0);
        Send(Ftdi.SetData, format, Channel, "take that format");
    }

    private void Send(byte request, int value, int index, string what) =>
        Send(new(Ftdi.ToChip, request, (ushort)value, (ushort)index, 0), null, what);
}
