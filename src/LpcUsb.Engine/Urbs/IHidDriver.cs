using LpcUsb.Descriptors;

namespace LpcUsb.Urbs;

/// <summary>The system's HID driver, through which the interfaces that it holds are reached.</summary>
internal interface IHidDriver
{
    /// <summary>
    /// An <see cref="IDriverConnection"/> if the driver has a part in the device, and otherwise the entry's own connection.
    /// </summary>
    /// <exception cref="UsbException">With the remedy.</exception>
    IDeviceConnection Connect(DeviceEntry entry, CallContext call);

    /// <summary>The report descriptors of the interfaces that it holds now. Nothing is sent to the device.</summary>
    IReadOnlyDictionary<byte, byte[]> ReadReportDescriptors(DeviceEntry entry);
}

/// <summary>
/// An open device of which some interfaces stay with the system's driver, which polls them for as long as the device is open.
/// </summary>
internal interface IDriverConnection : IDeviceConnection
{
    /// <summary>False if standard requests are answered from the system's copies, and never reach the device.</summary>
    bool ReachesDevice { get; }

    /// <summary>Begins to keep the reports that arrive, up to so many bytes for each endpoint.</summary>
    /// <remarks><paramref name="onGone"/> is called on any thread when the device leaves, also while no URB is pending.</remarks>
    void Listen(Func<byte, int> capacityOf, Action onGone);

    bool IsBehindDriver(byte interfaceNumber);

    /// <summary>Whether the system rebuilt this interface's report descriptor, in place of keeping the device's.</summary>
    bool MakesUpReportDescriptor(byte interfaceNumber);

    /// <summary>The bytes that have arrived on an endpoint and that no URB has taken.</summary>
    long BacklogOf(byte endpoint);

    /// <summary>Why the driver may have passed on nothing of what the device sent; null for an endpoint that is not behind it.</summary>
    string? ExplainSilence(byte endpoint);

    /// <summary>With no URB pending: takes those reports away, each as the URB that would have brought it.</summary>
    IEnumerable<Urb> TakeBacklog(EndpointDescriptor endpoint);

    /// <summary>Waits a moment for the URBs that are pending to get the reports that are there for them.</summary>
    void AwaitDelivery();
}
