using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>The HID driver of this system, which is found on first use.</summary>
internal sealed class SystemHidDriver(Func<IHidSystem> find) : IHidDriver
{
    private IHidSystem? system;

    public SystemHidDriver()
        : this(() => Os.IsWindows || Os.IsMacOS ? LoadHidSharp() : new HidrawSystem())
    {
    }

    /// <exception cref="UsbException">It cannot be used.</exception>
    public IHidSystem System => LazyInitializer.EnsureInitialized(ref system, Load)!;

    public IDeviceConnection Connect(DeviceEntry entry, CallContext call)
    {
        // Linux may bind its driver while the device is open, so there any device with a HID interface is ready for that.
        var mayBeHeld = Os.IsLinux && entry.ReadClasses().Contains(UsbClass.Hid);
        return (mayBeHeld || NodesOf(entry).Count > 0) && entry.ReadCachedDescriptors() is { } descriptors
            ? new HidConnection(entry, DescriptorParser.ParseDevice(descriptors), () => NodesOf(entry), call)
            : entry.Open(call);
    }

    public IReadOnlyDictionary<byte, byte[]> ReadReportDescriptors(DeviceEntry entry) => NodesOf(entry).ReportDescriptors();

    public IReadOnlyList<HidNode> NodesOf(DeviceEntry entry)
    {
        try
        {
            return System.NodesOf(entry);
        }
        catch (UsbException)
        {
            // Listing says why, and the bus may still reach the device.
            return [];
        }
    }

    // Apart, so that only a call of this method needs the assembly.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static HidSharpSystem LoadHidSharp() => new(HidSharp.DeviceList.Local);

    private IHidSystem Load()
    {
        try
        {
            return find();
        }
        catch (Exception failure) when (failure
            is IOException or TypeLoadException or TypeInitializationException or MissingMemberException or BadImageFormatException)
        {
            throw new UsbException(UsbError.NotSupported,
                $"HID devices need HidSharp.dll, which did not load: {failure.GetBaseException().Message} "
                + "Install the module again, or import it before another module loads its own HidSharp.", failure);
        }
    }
}
