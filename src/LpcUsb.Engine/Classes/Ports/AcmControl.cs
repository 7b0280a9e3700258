using LpcUsb.Devices;
using LpcUsb.Serial;
using static LpcUsb.Serial.SerialRequests;

namespace LpcUsb.Classes.Ports;

/// <summary>A CDC-ACM port.</summary>
internal class AcmControl(DeviceSession session, SerialFunction function, string title, CallContext call)
    : PortControl(session, function, title, call)
{
    public override void SetBreak(bool isOn) => Send(SendBreak, isOn ? EndlessBreak : (ushort)0, null, "send a break");

    public override void Describe(SerialSettings? given, SerialPortState state)
    {
        var told = ReadCoding();
        state.Coding = told ?? given?.CodingAt(0);
        state.BaudRate = told?.BaudRate ?? given?.BaudRate;
        state.FlowControl = given?.Flow;
        state.Output = given?.Lines;
        DescribeLines(state);
    }

    protected virtual void DescribeLines(SerialPortState state) => state.Input = AcmNotifications.ReadState(Session, Function, Title, Call);

    protected override void SetCoding(SerialSettings settings)
    {
        var coding = settings.CodingAt(settings.BaudRate ?? ReadCoding()?.BaudRate ?? LineCoding.UsualRate);
        Send(SetLineCoding, 0, coding.ToBytes(), $"be set to {coding}");
    }

    protected override void SetFlow(SerialFlowControl flow)
    {
        if (flow == SerialFlowControl.XonXoff)
        {
            throw Cannot("do XonXoff flow control without a driver. Use it through the system's driver, or give -FlowControl None");
        }
    }

    protected override void SetLines(OutputLines lines) => Send(SetControlLineState, (ushort)lines, null, "set DTR and RTS");

    protected void Send(byte request, ushort value, byte[]? data, string what) =>
        Send(new(ToInterface, request, value, Function.Control.Number, 0), data, what);

    protected byte[] Ask(byte request, ushort length) => Ask(new(FromInterface, request, 0, Function.Control.Number, length));

    private LineCoding? ReadCoding() => LineCoding.FromBytes(Ask(GetLineCoding, LineCoding.Size));
}

/// <summary>A port of the system's driver, or its replay. It takes CDC-ACM's requests, and two more.</summary>
internal sealed class DriverControl(DeviceSession session, SerialFunction function, string title, CallContext call)
    : AcmControl(session, function, title, call)
{
    protected override void DescribeLines(SerialPortState state)
    {
        if (Ask(GetLines, 2) is [var input, var output])
        {
            state.Input = (LineState)input;
            state.Output = (OutputLines)output;
            state.HasCts = !Function.IsAcm;
        }
    }

    protected override void SetFlow(SerialFlowControl flow) => Send(SetFlowControl, (ushort)flow, null, $"do {flow} flow control");
}
