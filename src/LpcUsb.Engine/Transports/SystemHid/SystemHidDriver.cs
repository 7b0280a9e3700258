using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>The HID driver of this system, which is found on first use.</summary>
internal sealed class SystemHidDriver(Func<IHidSystem> find) : ISystemDriver
{
    private IHidSystem? system;

    public SystemHidDriver()
        : this(() => Os.IsWindows || Os.IsMacOS ? LoadHidSharp() : new HidrawSystem())
    {
    }

    /// <exception cref="UsbException">It cannot be used.</exception>
    public IHidSystem System => LazyInitializer.EnsureInitialized(ref system, Load)!;

    public string Name => "HID driver";

    public string CarriedRequests => "GET_REPORT and SET_REPORT";

    public bool CanDetach => !Os.IsWindows;

    public bool KeepsReportDescriptors => true;

    // Linux may bind its driver while the device is open, so there any device with a HID interface is ready for that.
    public bool MayHold(DeviceEntry device) => (Os.IsLinux && device.ReadClasses().Contains(UsbClass.Hid)) || NodesOf(device).Count > 0;

    public IEnumerable<HeldInterface> FindHeld(DeviceEntry device) =>
        from node in NodesOf(device)
        group node by node.Interface into collections
        select new HeldHidInterface(device, [.. collections]) { Driver = this, Number = collections.Key };

    public (DeviceEntry Device, byte Interface)? FindPort(string name, IReadOnlyList<DeviceEntry> among) => null;

    public UsbException Unsupported(DeviceEntry device, string what) => HidAdvice.Unsupported(device, what);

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

    /// <summary>On Windows, the descriptors of several collections make that of their interface.</summary>
    private sealed class HeldHidInterface(DeviceEntry device, HidNode[] nodes) : HeldInterface
    {
        public override byte[] ReportDescriptor => [.. nodes.SelectMany(node => node.ReportDescriptor)];

        public override bool IsReportDescriptorMadeUp => nodes.Any(node => node.IsDescriptorMadeUp);

        public override IDriverPort Open(InterfaceDescriptor setting, PortOwner owner) => new HidPort(device, setting, nodes, owner);
    }
}
