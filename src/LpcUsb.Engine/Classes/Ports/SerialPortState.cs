using LpcUsb.Devices;
using LpcUsb.Serial;

namespace LpcUsb.Classes.Ports;

/// <summary>A serial port's settings and lines at one moment. What the port does not tell is null.</summary>
public sealed class SerialPortState : IOfDevice
{
    private readonly DevicePart part;

    internal SerialPortState(DevicePart part, string? portName, bool isOpen)
    {
        this.part = part;
        PortName = portName;
        IsOpen = isOpen;
    }

    public UsbDevice Device => part.Device;

    /// <summary>The interface that carries its data.</summary>
    public byte Interface => part.Port ?? 0;

    /// <summary>Null where no driver of the system's holds it.</summary>
    public string? PortName { get; }

    /// <summary>Without a driver: whether it has been set.</summary>
    public bool IsOpen { get; }

    public int? BaudRate { get; internal set; }

    public int? DataBits => Coding?.DataBits;

    public SerialParity? Parity => Coding?.Parity;

    public double? StopBits => Coding?.StopBits;

    public SerialFlowControl? FlowControl { get; internal set; }

    public bool? Dtr => Output?.HasFlag(OutputLines.Dtr);

    public bool? Rts => Output?.HasFlag(OutputLines.Rts);

    /// <summary>CDC-ACM has no such line.</summary>
    public bool? Cts => HasCts ? Input?.HasFlag(LineState.Cts) : null;

    public bool? Dsr => Input?.HasFlag(LineState.Dsr);

    public bool? CarrierDetect => Input?.HasFlag(LineState.CarrierDetect);

    public bool? Ring => Input?.HasFlag(LineState.Ring);

    DevicePart IOfDevice.Part => part;

    internal LineCoding? Coding { get; set; }

    internal OutputLines? Output { get; set; }

    internal LineState? Input { get; set; }

    internal bool HasCts { get; set; }

    public override string ToString() => PortName ?? $"{Device.Id} interface {Interface}";
}
