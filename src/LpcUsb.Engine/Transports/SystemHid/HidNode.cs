using LpcUsb.Hid;
using LpcUsb.Routing;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>What the system's HID driver offers to be opened: an interface, or on Windows one collection of an interface.</summary>
internal abstract class HidNode
{
    public required byte Interface { get; init; }

    /// <summary>Empty if the system will not tell.</summary>
    public abstract byte[] ReportDescriptor { get; }

    /// <summary>Whether <see cref="ReportDescriptor"/> was rebuilt from what the system remembers of it.</summary>
    public virtual bool IsDescriptorMadeUp => false;

    /// <summary>The length on the wire of the longest report of a type; 0 if there is none.</summary>
    public virtual int LongestOf(ReportType type) => ReportDescriptorParser.Parse(ReportDescriptor).LongestOf(type);

    /// <exception cref="UsbException">With the remedy.</exception>
    public abstract IHidChannel Open(DeviceEntry device, ReportDescriptor descriptor);
}

/// <summary>
/// An open node. Reports are as they travel: with the id first if there is one, and no zero in its place if there is none. Every call
/// blocks, and fails with a <see cref="DriverFailure"/>.
/// </summary>
internal interface IHidChannel : IDisposable
{
    /// <summary>False where the system keeps the input to itself, as Windows does a keyboard's.</summary>
    bool CanRead { get; }

    /// <summary>How many reports the system holds for a reader before it drops some.</summary>
    int QueueDepth { get; }

    /// <summary>For one thread. Null once stopped. <paramref name="waited"/> says that the system's queue had been empty.</summary>
    byte[]? Read(out bool waited);

    /// <summary>From any thread: ends a <see cref="Read"/>, now and from now on.</summary>
    void StopReading();

    /// <summary>An output report, on the interrupt pipe.</summary>
    void Write(byte id, byte[] report, CancellationToken cancellation);

    /// <summary>GET_REPORT.</summary>
    byte[] Get(ReportType type, byte id, int length, CancellationToken cancellation);

    /// <summary>SET_REPORT.</summary>
    void Set(ReportType type, byte id, byte[] report, CancellationToken cancellation);
}
