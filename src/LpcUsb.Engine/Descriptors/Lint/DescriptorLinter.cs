namespace LpcUsb.Descriptors;

/// <summary>Checks a descriptor tree against USB 2.0 chapter 9, the class specifications and a controller's limits.</summary>
internal static class DescriptorLinter
{
    /// <summary>
    /// What is wrong beyond the damage in <see cref="Descriptor.Warnings"/>.
    /// With an unknown speed, it is judged at the one that suits it best.
    /// </summary>
    public static IReadOnlyList<Finding> Check(Descriptor root, UsbSpeed speed = UsbSpeed.Unknown, Controller? controller = null)
    {
        var findings = new FindingList();
        foreach (var node in root.Walk())
        {
            CheckNode(node, root as DeviceDescriptor, findings);
        }

        if (controller is { } chip)
        {
            ControllerRules.Check(root, chip, findings);
        }

        SpeedRules.Check(root, controller is null ? speed : UsbSpeed.Full, findings);
        return findings.ToList();
    }

    private static void CheckNode(Descriptor node, DeviceDescriptor? device, FindingList findings)
    {
        switch (node)
        {
            case DeviceDescriptor { ByteCount: >= DeviceDescriptor.Size } whole:
                CheckDevice(whole, findings);
                break;
            case ConfigurationDescriptor { ByteCount: >= ConfigurationDescriptor.HeaderSize } configuration:
                ConfigurationRules.Check(configuration, device, findings);
                FunctionLinter.Check(configuration, device, findings);
                break;
            case InterfaceDescriptor setting:
                InterfaceRules.Check(setting, findings);
                break;
            case BosDescriptor bos when bos.ByteAt(4) != bos.Capabilities.Count:
                findings.Add(Rules.CapabilityCount, bos.Offset + 4,
                    $"bNumDeviceCaps is {bos.ByteAt(4)}, but the BOS holds {bos.Capabilities.Count}");
                break;
            case StringDescriptor when node.ByteAt(0) % 2 == 1:
                findings.Add(Rules.StringLength, node.Offset, $"A string descriptor has the odd bLength {node.ByteAt(0)}");
                break;
        }
    }

    private static void CheckDevice(DeviceDescriptor device, FindingList findings)
    {
        var isVersion = device.UsbVersion
            is 0x0100 or 0x0101 or 0x0110 or 0x0200 or 0x0201 or 0x0210 or 0x0211 or 0x0250 or 0x0300 or 0x0310 or 0x0320;
        if (!isVersion)
        {
            findings.Add(Rules.UsbVersion, device.Offset + 2, $"bcdUSB is 0x{device.UsbVersion:X4}, which is no version of USB");
        }

        if (device is { Class: 0, SubClass: not 0 })
        {
            findings.Add(Rules.DeviceClass, device.Offset + 5, $"bDeviceSubClass is {device.SubClass}, though bDeviceClass is 0");
        }

        // A device descriptor may be checked alone.
        var present = device.Configurations.Count;
        if (device.ConfigurationCount == 0 || (present > 0 && present != device.ConfigurationCount))
        {
            findings.Add(Rules.ConfigurationCount, device.Offset + 17,
                $"bNumConfigurations is {device.ConfigurationCount}, but the device has {(present > 0 ? present : "to have at least 1")}");
        }

        var values = new HashSet<byte>();
        foreach (var repeated in device.Configurations.Where(configuration => configuration.Value != 0 && !values.Add(configuration.Value)))
        {
            findings.Add(Rules.ConfigurationValue, repeated.Offset + 5, $"Two configurations have bConfigurationValue {repeated.Value}");
        }
    }
}
