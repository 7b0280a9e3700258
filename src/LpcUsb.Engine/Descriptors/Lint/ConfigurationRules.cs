namespace LpcUsb.Descriptors;

/// <summary>Checks a configuration's header, and that its interfaces agree with it and with each other.</summary>
internal static class ConfigurationRules
{
    public static void Check(ConfigurationDescriptor configuration, DeviceDescriptor? device, FindingList findings)
    {
        var numbers = new HashSet<int>(configuration.Interfaces.Select(setting => (int)setting.Number));
        CheckHeader(configuration, device, numbers.Count, findings);
        CheckNumbering(configuration, numbers.Count, findings);
        CheckAddresses(configuration, findings);
        CheckAssociations(configuration, device, numbers, findings);
        CheckCdcReferences(configuration, numbers, findings);
    }

    private static void CheckHeader(ConfigurationDescriptor configuration, DeviceDescriptor? device, int interfaces, FindingList findings)
    {
        var at = configuration.Offset;

        // In an incomplete dump, the missing interfaces are a fault of the dump, which has been reported.
        var isWhole = configuration.ByteCount >= configuration.TotalLength;
        if (configuration.InterfaceCount < interfaces || (configuration.InterfaceCount > interfaces && isWhole))
        {
            findings.Add(Rules.InterfaceCount, at + 4,
                $"bNumInterfaces is {configuration.InterfaceCount}, but {configuration} holds {interfaces}");
        }

        if (configuration.Value == 0)
        {
            findings.Add(Rules.ConfigurationValue, at + 5, "bConfigurationValue is 0, which a host sends to unconfigure the device");
        }

        // In USB 1.0, bit 7 meant "bus-powered" and could be clear.
        var needsBit7 = device?.UsbVersion is null or >= 0x0110;
        if ((configuration.Attributes & 0x1F) != 0 || (needsBit7 && configuration.Attributes < 0x80))
        {
            findings.Add(Rules.ConfigurationAttributes, at + 7,
                $"bmAttributes is 0x{configuration.Attributes:X2}, but bit 7 must be set and bits 0 to 4 clear");
        }

        if (configuration is { SelfPowered: false, MaxPowerMilliamps: 0 })
        {
            findings.Add(Rules.NoPower, at + 8, $"{configuration} is bus-powered, but asks for no current");
        }
    }

    private static void CheckNumbering(ConfigurationDescriptor configuration, int interfaces, FindingList findings)
    {
        var highest = -1;
        foreach (var settings in configuration.Interfaces.GroupBy(setting => setting.Number))
        {
            var first = settings.First();
            if (first.Number >= interfaces)
            {
                findings.Add(Rules.InterfaceNumber, first.Offset + 2,
                    $"There is an interface {first.Number}, though the highest number should be {interfaces - 1}");
            }
            else if (first.Number < highest)
            {
                findings.Add(Rules.InterfaceOrder, first.Offset + 2, $"Interface {first.Number} comes after interface {highest}");
            }

            highest = Math.Max(highest, first.Number);
            CheckSettings([.. settings], findings);
        }
    }

    private static void CheckSettings(List<InterfaceDescriptor> settings, FindingList findings)
    {
        var hasDefault = settings.Exists(setting => setting.AlternateSetting == 0);
        if (!hasDefault)
        {
            findings.Add(Rules.DefaultSetting, settings[0].Offset + 3, $"Interface {settings[0].Number} has no alternate setting 0");
        }

        var seen = new HashSet<byte>();
        foreach (var setting in settings)
        {
            if (!seen.Add(setting.AlternateSetting))
            {
                findings.Add(Rules.DuplicateInterface, setting.Offset + 2, $"{setting} is described twice");
            }
            else if (hasDefault && setting.AlternateSetting != seen.Count - 1)
            {
                findings.Add(Rules.InterfaceOrder, setting.Offset + 3,
                    $"Interface {setting.Number} has setting {setting.AlternateSetting} where {seen.Count - 1} is due");
            }
        }
    }

    private static void CheckAddresses(ConfigurationDescriptor configuration, FindingList findings)
    {
        var owners = new Dictionary<byte, InterfaceDescriptor>();
        foreach (var setting in configuration.Interfaces)
        {
            foreach (var endpoint in setting.Endpoints)
            {
                if (owners.TryGetValue(endpoint.Address, out var owner) && (owner == setting || owner.Number != setting.Number))
                {
                    findings.Add(Rules.DuplicateEndpoint, endpoint.Offset + 2, $"{endpoint} is already used by interface {owner.Number}");
                }
                else
                {
                    owners[endpoint.Address] = setting;
                }
            }
        }
    }

    private static void CheckAssociations(
        ConfigurationDescriptor configuration, DeviceDescriptor? device, HashSet<int> numbers, FindingList findings)
    {
        var free = new HashSet<int>(numbers);
        foreach (var association in configuration.Associations)
        {
            var first = association.FirstInterface;
            var count = association.InterfaceCount;
            if (count == 0 || !Enumerable.Range(first, count).All(free.Remove))
            {
                findings.Add(Rules.AssociationRange, association.Offset + 2,
                    $"An association of {count} interfaces from {first} is empty, or takes one that is absent or in another association");
            }
        }

        if (configuration.Associations.Count > 0 && device is not (null or { Class: UsbClass.Miscellaneous, SubClass: 2, Protocol: 1 }))
        {
            findings.Add(Rules.AssociationClass, device.Offset + 4,
                $"{configuration} has interface associations, but the device's class does not announce them");
        }
    }

    private static void CheckCdcReferences(ConfigurationDescriptor configuration, HashSet<int> numbers, FindingList findings)
    {
        foreach (var node in configuration.Walk().OfType<GeneralDescriptor>())
        {
            // bDataInterface counts only if calls are managed over it.
            var first = node.Layout == CdcLayouts.Union ? 3
                : node.Layout == CdcLayouts.CallManagement && (node.ByteAt(3) & 3) == 3 ? 4
                : node.ByteCount;
            for (var at = first; at < node.ByteCount; at++)
            {
                if (!numbers.Contains(node.ByteAt(at)))
                {
                    findings.Add(Rules.CdcInterface, node.Offset + at,
                        $"The {node.Name} descriptor names interface {node.ByteAt(at)}, which is absent");
                }
            }
        }
    }
}
