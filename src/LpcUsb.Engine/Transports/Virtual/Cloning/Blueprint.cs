using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>What a virtual device is made from. Each is plugged in once.</summary>
internal sealed class Blueprint
{
    /// <summary>Beyond the tree, the store gives strings, report descriptors, the BOS and so on.</summary>
    public Blueprint(DeviceDescriptor tree, DescriptorStore descriptors)
    {
        Descriptors = descriptors;
        Tree = tree;
        if (tree.ConfigurationCount > tree.Configurations.Count)
        {
            // A host gives up on a device that lacks a configuration that it has announced.
            var count = tree.Configurations.Count;
            Warnings.Add($"The device announces {tree.ConfigurationCount} configurations, but its source has {count}. "
                + "The virtual device announces those.");
            ReplaceDeviceDescriptor([.. tree.Bytes.Take(DeviceDescriptor.Size - 1), (byte)count]);
        }
    }

    public DeviceDescriptor Tree { get; private set; }

    public DescriptorStore Descriptors { get; }

    /// <summary>For the strings that the descriptors lack.</summary>
    public DeviceNames Names { get; set; } = new(null, null, null);

    /// <summary>If unknown, the one that suits the descriptors best is taken.</summary>
    public UsbSpeed Speed { get; set; }

    /// <summary>The configuration to begin in; by default the first.</summary>
    public byte? Configuration { get; set; }

    public IVirtualFirmware Firmware { get; set; } = new PassiveFirmware();

    /// <summary>Where the device departs from its source.</summary>
    public List<string> Warnings { get; } = [];

    public static Blueprint OfReferenceBoard() => new(DescriptorParser.ParseDevice(ReferenceBoard.Descriptors), new())
    {
        Names = ReferenceBoard.Names,
        Speed = UsbSpeed.Full,
        Firmware = new ReferenceBoard(),
    };

    /// <summary>Gives the device these ids, where they are not null.</summary>
    public void ReplaceIds(ushort? vendorId, ushort? productId)
    {
        var vendor = vendorId ?? Tree.VendorId;
        var product = productId ?? Tree.ProductId;
        var bytes = Tree.Bytes;
        if ((vendor, product) != (Tree.VendorId, Tree.ProductId))
        {
            (bytes[8], bytes[9], bytes[10], bytes[11]) = ((byte)vendor, (byte)(vendor >> 8), (byte)product, (byte)(product >> 8));
            ReplaceDeviceDescriptor(bytes);
        }
    }

    /// <summary>The names that are not null in <paramref name="chosen"/> replace the source's.</summary>
    public VirtualDevice PlugInto(VirtualTransport transport, DeviceNames chosen, bool isPaced)
    {
        var names = new DeviceNames(
            SettleName(Tree.ManufacturerIndex, chosen.Manufacturer, Names.Manufacturer),
            SettleName(Tree.ProductIndex, chosen.Product, Names.Product),
            SettleName(Tree.SerialNumberIndex, chosen.SerialNumber, Names.SerialNumber));
        var device = transport.Add(Tree, names, Firmware, Speed == UsbSpeed.Unknown ? GuessSpeed() : Speed, isPaced, Descriptors);
        if (Configuration is { } value and not 0)
        {
            device.Change(() => device.State.Answer(StandardRequests.ForConfiguration(value)));
        }

        return device;
    }

    private void ReplaceDeviceDescriptor(byte[] bytes) =>
        Tree = DescriptorParser.ParseDevice(bytes, Tree.Configurations.Select(known => known.Bytes));

    // A stored string would be served before the chosen name, so it is removed.
    private string? SettleName(byte index, string? chosen, string? known)
    {
        if (chosen is not null && index != 0)
        {
            Descriptors.Remove(DescriptorCode.String, index);
        }

        return chosen ?? Descriptors.FindString(index) ?? known;
    }

    private UsbSpeed GuessSpeed()
    {
        UsbSpeed[] candidates = Tree.UsbVersion >= 0x0300 ? [UsbSpeed.Super, UsbSpeed.Full, UsbSpeed.High] : [UsbSpeed.Full, UsbSpeed.High];
        return candidates.OrderBy(CountErrors).First();

        int CountErrors(UsbSpeed speed) => DescriptorLinter.Check(Tree, speed).Count(finding => finding.Severity == Severity.Error);
    }
}
