namespace LpcUsb.Urbs;

/// <summary>A way to reach devices: the bottom of the stack.</summary>
internal interface IUsbTransport
{
    string Name { get; }

    /// <summary>The devices present now, found without opening any.</summary>
    /// <exception cref="UsbException">The transport cannot be used.</exception>
    IReadOnlyList<DeviceEntry> List(CallContext call);

    /// <summary>Until disposed, calls back on any thread whenever the list may have changed.</summary>
    IDisposable Watch(Action mayHaveChanged);
}

/// <summary>An open device.</summary>
internal interface IDeviceConnection : IUrbTarget
{
    /// <summary>Does nothing if the interface is already ours.</summary>
    /// <exception cref="UsbException">Busy, naming the holder; or another reason.</exception>
    void ClaimInterface(byte number, bool detachKernelDriver);

    /// <summary>Puts it back in its first setting, and lets other programs have it. No URB of it may be pending.</summary>
    void ReleaseInterface(byte number);

    void ReleaseInterfaces();

    /// <summary>Asks every pending URB to end, newest first.</summary>
    void CancelAll();

    /// <summary>Releases the interfaces, gives kernel drivers back and frees the handle. No URB may be pending.</summary>
    void Close();
}
