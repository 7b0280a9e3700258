using LpcUsb.Admin;
using LpcUsb.Devices;

namespace LpcUsb.Wmi;

internal sealed class DeviceBlock(PublishedDevice published, Action<string> warn) : DataBlock(Class)
{
    private static readonly DataMethod Reset = new("Reset", "Resets the device on the bus, which cancels every transfer.");

    private static readonly DataMethod SetConfiguration = new(
        "SetConfiguration",
        "Selects a configuration, unless it is already active.",
        new DataItem("Value", ItemType.UInt8, "bConfigurationValue; 0 unconfigures the device."));

    private static readonly DataItem Force =
        new("Force", ItemType.Boolean, "Goes ahead although a disk or a network is in use. The default is false.") { Default = false };

    private static readonly DataMethod Rebind =
        new("Rebind", "Restarts its drivers, and returns when it is usable again.", Force) { OutlastsInstance = true };

    private static readonly DataMethod PowerCycle =
        new("PowerCycle", "Switches its port off and on, and returns when it is usable again.", Force) { OutlastsInstance = true };

    public static readonly DataItem[] Identity =
    [
        new("Id", ItemType.String, "Where the device is plugged in, as the cmdlets name it."),
        new("VendorId", ItemType.UInt16, "idVendor."),
        new("ProductId", ItemType.UInt16, "idProduct."),
        new("Manufacturer", ItemType.String, "The manufacturer string."),
        new("Product", ItemType.String, "The product string."),
        new("SerialNumber", ItemType.String, "The serial number string."),
        new("VidPid", ItemType.String, "Both ids in hex, such as 0403:6001."),
        new("Name", ItemType.String, "Its own name; else the one in usb.ids, or the system's; else its class."),
        new("Classes", ItemType.String, "Its class and those of its interfaces, such as Hid, separated by commas."),
    ];

    public static readonly BlockSchema Class = BlockSchema.ForData(
        "Lpc_Device",
        new Guid("8f1d4c52-7a0e-4b39-b6c1-2e5a90d3f701"),
        "A USB device that is plugged in.",
        [
            .. Identity,
            new("Speed", ItemType.String, "The speed at which it runs, such as Full."),
            new("PortPath", ItemType.String, "Its bus and the ports that lead to it."),
            new("Transport", ItemType.String, "How it is reached."),
            new("IsOpen", ItemType.Boolean, "Whether the provider's process has it open."),
            new("Configuration", ItemType.UInt8,
                "The active bConfigurationValue; 0 while unconfigured, and null if the device cannot be asked."),
            new("DebugLevel", ItemType.UInt32, DebugLog.Levels) { IsWritable = true, Maximum = DebugLog.HighestLevel },
            new("Parent", ItemType.String, "The Id of its hub."),
            new("MaxSpeed", ItemType.String, "The highest speed that it is known to have."),
            new("MaxPowerMilliamps", ItemType.UInt16, "What its configuration may draw from the bus.") { Units = "MilliAmps" },
            new("Drivers", ItemType.String, "The system's drivers that hold it, separated by commas; empty for none."),
            new("PortNames", ItemType.String, "Its serial ports, likewise."),
            new("Disks", ItemType.String, "Its disks, likewise."),
            new("MountPoints", ItemType.String, "Where those are mounted, likewise."),
            new("IsEnabled", ItemType.Boolean, "False while the system blocks it."),
            new("InstanceId", ItemType.String, "Windows' name for it."),
        ],
        Reset,
        SetConfiguration,
        Rebind,
        PowerCycle);

    private UsbDevice Device => published.Device;

    /// <summary>An instance with the items of <see cref="Identity"/>.</summary>
    public static BlockInstance Identify(BlockSchema schema, PublishedDevice published) => new(schema, published.Name)
    {
        ["Id"] = published.Device.Id,
        ["VendorId"] = published.Device.VendorId,
        ["ProductId"] = published.Device.ProductId,
        ["Manufacturer"] = published.Device.Manufacturer,
        ["Product"] = published.Device.Product,
        ["SerialNumber"] = published.Device.SerialNumber,
        ["VidPid"] = published.Device.VidPid,
        ["Name"] = published.Device.Name,
        ["Classes"] = Join(published.Device.Classes),
    };

    public override Task<IReadOnlyList<BlockInstance>> QueryAsync(CancellationToken cancel)
    {
        var instance = Identify(Class, published);
        instance["Speed"] = Device.Speed;
        instance["PortPath"] = Device.PortPath;
        instance["Transport"] = Device.Transport;
        instance["Configuration"] = published.ActiveSettings(cancel).Configuration;
        instance["IsOpen"] = Device.IsOpen;
        instance["DebugLevel"] = DebugLog.Of(Device).Level;
        instance["Parent"] = Device.Parent?.Id;
        instance["MaxSpeed"] = Device.MaxSpeed;
        instance["MaxPowerMilliamps"] = Device.MaxPowerMilliamps;
        instance["Drivers"] = Join(Device.Drivers);
        instance["PortNames"] = Join(Device.PortNames);
        instance["Disks"] = Join(Device.Disks);
        instance["MountPoints"] = Join(Device.MountPoints);
        instance["IsEnabled"] = Device.IsEnabled;
        instance["InstanceId"] = Device.InstanceId;
        return Found([instance]);
    }

    public override Task SetItemAsync(BlockInstance current, ItemWrite write, CancellationToken cancel)
    {
        DebugLog.Of(Device).Level = (uint)write.Value;
        return Task.CompletedTask;
    }

    public override Task ExecuteAsync(BlockInstance instance, DataMethod method, IReadOnlyList<object> arguments, CancellationToken cancel)
    {
        if (method == Reset)
        {
            // Not cancellable: a device that enumerates anew leaves for a moment, which would turn this success into a fault.
            var call = new CallContext();
            if (Topology.FindHarm(Device, "Resetting", [], call) is { } harm)
            {
                warn(harm.Warning);
            }

            Device.OpenSession(call).Configurator.ResetDevice(call);
        }
        else if (method.OutlastsInstance)
        {
            Repair(method == Rebind ? ResetMethod.Rebind : ResetMethod.PowerCycle, isForced: (bool)arguments[0], new(cancel, warn));
        }
        else
        {
            var call = new CallContext(cancel);
            Device.OpenSession(call).Configurator.SelectConfiguration((byte)arguments[0], force: false, call);
        }

        return Task.CompletedTask;
    }

    // Text, because WQL cannot search an array.
    private static string Join(string[] items) => string.Join(", ", items);

    private void Repair(ResetMethod method, bool isForced, CallContext call)
    {
        var restart = new Restart(Device, method, call);
        if (restart.Harm is { RisksData: true } harm && !isForced)
        {
            throw new UsbException(UsbError.Busy, $"{harm.Warning} Nothing was done; -Arguments @{{ Force = $true }} goes ahead.");
        }

        restart.Repair(Restart.UsualTimeoutMilliseconds, call);
    }
}
