using LpcUsb.Routing;
using LpcUsb.Serial;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>A port as the system names it, and either of the interfaces that it belongs to.</summary>
internal sealed record SerialNode(byte Interface, string Name, bool IsAcm);

/// <summary>Where the serial driver's ports are found and opened.</summary>
internal interface ISerialSystem
{
    /// <summary>The USB devices that have a port now. None is opened.</summary>
    IReadOnlyList<SerialEntry> List();

    /// <summary>The ports of a device, whoever has listed it.</summary>
    IReadOnlyList<SerialNode> NodesOf(DeviceEntry device);

    /// <summary>Takes a port exclusively, and gives it these settings before anything else.</summary>
    /// <exception cref="UsbException">With the remedy.</exception>
    ISerialChannel Open(PortLabel port, SerialSettings settings);
}

/// <summary>An open port that passes every byte as it is. A call fails with a <see cref="DriverFailure"/>.</summary>
internal interface ISerialChannel : IDisposable
{
    /// <summary>The bytes that the system has taken, and not yet sent.</summary>
    int Unsent { get; }

    /// <summary>
    /// For one thread at a time. Waits at most so long, and gives what has come, which may be nothing. <paramref name="events"/> are
    /// the faults and breaks since the last call.
    /// </summary>
    byte[] Read(int milliseconds, out LineState events);

    /// <summary>Never waits, and says how many bytes the system took.</summary>
    int TryWrite(byte[] bytes, int offset, int count);

    /// <summary>Waits until the system has taken some or the token is cancelled, and says how many.</summary>
    int Write(byte[] bytes, int offset, int count, CancellationToken cancellation);

    /// <summary>As the driver has it, which need not be what it was given.</summary>
    LineCoding ReadCoding();

    void Configure(LineCoding coding, SerialFlowControl flow);

    /// <summary>With RtsCts flow control, RTS is left to the driver.</summary>
    void SetLines(OutputLines lines);

    /// <summary>Null if the port has no modem lines.</summary>
    (LineState In, OutputLines Out)? ReadLines();

    void SetBreak(bool isOn);
}
