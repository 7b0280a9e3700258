namespace LpcUsb.Descriptors;

/// <summary>Checks that each function of a configuration has the descriptors that its class requires.</summary>
internal static class FunctionLinter
{
    public const byte AbstractControl = 0x02, Ethernet = 0x06, NetworkControl = 0x0D, BulkOnly = 0x50;
    public const byte ControlManagement = 0x02, EthernetNetworking = 0x0F;

    private const byte Header = 0x00, Union = 0x06, Ncm = 0x1A, VendorProtocol = 0xFF;
    private const int SerialNumberAt = 16, ShortestSerialNumber = 12;

    /// <summary>RNDIS borrows the codes of a modem, with the vendor's protocol, and has rules of its own.</summary>
    public static bool IsCdcModel(InterfaceDescriptor setting) =>
        setting is { Class: UsbClass.Communications, SubClass: AbstractControl or Ethernet or NetworkControl }
        && setting.Protocol != VendorProtocol;

    public static bool IsBulkOnly(InterfaceDescriptor setting) => setting is { Class: UsbClass.MassStorage, Protocol: BulkOnly };

    public static bool IsBootDevice(InterfaceDescriptor setting) => setting is { Class: UsbClass.Hid, SubClass: 1, Protocol: 1 or 2 };

    /// <summary>Linux also looks after the endpoint, where some firmware puts them.</summary>
    public static Descriptor? FindCdc(InterfaceDescriptor setting, byte subtype) =>
        setting.Walk().FirstOrDefault(node => node.ByteAt(1) == DescriptorCode.ClassInterface && node.ByteAt(2) == subtype);

    public static EndpointDescriptor? FindEndpoint(InterfaceDescriptor setting, TransferType type, Direction direction) =>
        setting.Endpoints.FirstOrDefault(endpoint => endpoint.TransferType == type && endpoint.Direction == direction);

    /// <summary>The interfaces that its union names after the controlling one.</summary>
    public static List<InterfaceDescriptor> MembersOf(InterfaceDescriptor setting, ConfigurationDescriptor configuration) =>
        setting.Class == UsbClass.Communications && FindCdc(setting, Union) is { } union
            ? [.. configuration.Interfaces.Where(other => union.Bytes.Skip(4).Contains(other.Number))]
            : [];

    public static void Check(ConfigurationDescriptor configuration, DeviceDescriptor? device, FindingList findings)
    {
        // What an incomplete dump lacks is a fault of the dump, which has been reported.
        if (configuration.ByteCount < configuration.TotalLength)
        {
            return;
        }

        foreach (var setting in configuration.Interfaces)
        {
            if (IsBootDevice(setting))
            {
                CheckBootDevice(setting, findings);
            }
            else if (IsCdcModel(setting) && setting.AlternateSetting == 0)
            {
                CheckCdc(setting, configuration, findings);
            }
            else if (IsBulkOnly(setting) && !HasPair(setting, TransferType.Bulk))
            {
                findings.Add(FunctionRules.StorageEndpoints, setting.Offset + 4, $"{setting} is a disk, but lacks a bulk endpoint");
            }
        }

        DfuFunction.AllIn(configuration).ForEach(function => CheckDfu(function, findings));
        if (device is not null && configuration == device.Configurations.FirstOrDefault(each => each.Interfaces.Any(IsBulkOnly)))
        {
            CheckDiskSerialNumber(device, findings);
        }
    }

    private static bool HasPair(InterfaceDescriptor setting, TransferType type) =>
        FindEndpoint(setting, type, Direction.In) is not null && FindEndpoint(setting, type, Direction.Out) is not null;

    private static void CheckBootDevice(InterfaceDescriptor setting, FindingList findings)
    {
        var (kind, length) = setting.Protocol == 1 ? ("keyboard", 8) : ("mouse", 3);
        var endpoint = FindEndpoint(setting, TransferType.Interrupt, Direction.In);
        if (endpoint is { MaxPacketSize: > 0 } && endpoint.MaxPacketSize < length)
        {
            findings.Add(FunctionRules.HidBootReport, endpoint.Offset + 4,
                $"{setting} is a boot {kind}, whose report has {length} bytes, but {endpoint} has packets of {endpoint.MaxPacketSize}");
        }
    }

    private static void CheckCdc(InterfaceDescriptor setting, ConfigurationDescriptor configuration, FindingList findings)
    {
        (byte Subtype, string Name)[] own = setting.SubClass switch
        {
            AbstractControl => [(ControlManagement, "abstract control management")],
            Ethernet => [(EthernetNetworking, "Ethernet networking")],
            _ => [(EthernetNetworking, "Ethernet networking"), (Ncm, "NCM")],
        };
        (byte Subtype, string Name)[] required = [(Header, "header"), .. own, (Union, "union")];
        var missing = required.Where(kind => FindCdc(setting, kind.Subtype) is null).Select(kind => kind.Name).ToList();
        if (missing.Count > 0)
        {
            findings.Add(FunctionRules.CdcDescriptors, setting.Offset,
                $"{setting} lacks these functional descriptors: {string.Join(", ", missing)}");
        }
        else if (setting.Walk().First(node => node.ByteAt(1) == DescriptorCode.ClassInterface) is var first && first.ByteAt(2) != Header)
        {
            findings.Add(FunctionRules.CdcDescriptors, first.Offset, $"The first functional descriptor of {setting} is not the header");
        }

        if (FindCdc(setting, Union) is { ByteCount: >= 5 } union)
        {
            CheckUnion(union, setting, configuration, findings);
        }
    }

    // An interface that is absent has a rule of its own.
    private static void CheckUnion(
        Descriptor union, InterfaceDescriptor setting, ConfigurationDescriptor configuration, FindingList findings)
    {
        var members = MembersOf(setting, configuration);
        var data = members.FindAll(other => other.Class == UsbClass.CdcData);
        if (union.ByteAt(3) != setting.Number && configuration.Interfaces.Any(other => other.Number == union.ByteAt(3)))
        {
            findings.Add(FunctionRules.CdcUnion, union.Offset + 3, $"The union of {setting} is controlled by interface {union.ByteAt(3)}");
        }
        else if (members.Count > 0 && data.Count == 0)
        {
            findings.Add(FunctionRules.CdcUnion, union.Offset + 4, $"The union of {setting} names no interface of the data class");
        }
        else if (data.Count > 0 && !data.Exists(other => HasPair(other, TransferType.Bulk) || HasPair(other, TransferType.Isochronous)))
        {
            findings.Add(FunctionRules.CdcEndpoints, data[0].Offset + 4, $"The data interface {data[0].Number} has no pair of endpoints");
        }
    }

    private static void CheckDiskSerialNumber(DeviceDescriptor device, FindingList findings)
    {
        var at = device.Offset + SerialNumberAt;
        if (device.SerialNumberIndex == 0)
        {
            findings.Add(FunctionRules.StorageSerial, at, "The device has a bulk-only disk, but no serial number");
        }
        else if (device.SerialNumber is { } text
            && (text.Length < ShortestSerialNumber || text.Any(digit => digit is not ((>= '0' and <= '9') or (>= 'A' and <= 'F')))))
        {
            findings.Add(FunctionRules.StorageSerial, at, $"The disk's serial number is '{Text.SafeText.ForTerminal(text)}'");
        }
    }

    private static void CheckDfu(DfuFunction function, FindingList findings)
    {
        var first = function.Settings[0];
        if (function.Functional is not { } functional)
        {
            findings.Add(FunctionRules.DfuDescriptor, first.Offset, $"{first} is of the DFU class, but has no functional descriptor");
            return;
        }

        if (function.TransferSize == 0)
        {
            findings.Add(FunctionRules.DfuDescriptor, functional.Offset + 5, $"The wTransferSize of {first} is 0");
        }

        foreach (var setting in function.Settings)
        {
            if (setting.Endpoints.Count > 0)
            {
                findings.Add(FunctionRules.DfuDescriptor, setting.Offset + 4, $"{setting} is of the DFU class, but has endpoints");
            }

            // DFU 1.0 has no protocols.
            if (setting.Protocol > DfuFunction.BootLoaderProtocol || (setting.Protocol == 0 && functional.WordAt(7) >= 0x0110))
            {
                findings.Add(FunctionRules.DfuProtocol, setting.Offset + 7, $"{setting} has the DFU protocol {setting.Protocol}");
            }

            var isUnnamed = setting.NameIndex == 0;
            if (function is { IsDfuSe: true, DeclaresBootLoader: true }
                && (isUnnamed || (setting.Description is { } name && MemoryMap.Parse(name) is null)))
            {
                findings.Add(FunctionRules.DfuMemoryMap, setting.Offset + 8, $"{setting} speaks DfuSe, but its name is no memory map");
            }
        }
    }
}
