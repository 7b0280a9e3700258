using LpcUsb.Devices;

namespace LpcUsb.Wmi;

internal sealed class DeviceBlock(PublishedDevice published) : DataBlock(Class)
{
    private static readonly DataMethod Reset = new("Reset", "Resets the device on the bus, which cancels every transfer.");

    private static readonly DataMethod SetConfiguration = new(
        "SetConfiguration",
        "Selects a configuration, unless it is already active.",
        new DataItem("Value", ItemType.UInt8, "bConfigurationValue; 0 unconfigures the device."));

    public static readonly DataItem[] Identity =
    [
        new("Id", ItemType.String, "Where the device is plugged in, as the cmdlets name it."),
        new("VendorId", ItemType.UInt16, "idVendor."),
        new("ProductId", ItemType.UInt16, "idProduct."),
        new("Manufacturer", ItemType.String, "The manufacturer string."),
        new("Product", ItemType.String, "The product string."),
        new("SerialNumber", ItemType.String, "The serial number string."),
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
        ],
        Reset,
        SetConfiguration);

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
            Device.OpenSession(call).Configurator.ResetDevice(call);
        }
        else
        {
            var call = new CallContext(cancel);
            Device.OpenSession(call).Configurator.SelectConfiguration((byte)arguments[0], force: false, call);
        }

        return Task.CompletedTask;
    }
}
