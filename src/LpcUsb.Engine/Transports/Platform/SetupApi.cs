using System.Runtime.InteropServices;
using System.Text;

namespace LpcUsb.Transports.Platform;

/// <summary>Reads Windows' device nodes. Any user may. What cannot be read is left out, for a device may leave at any moment.</summary>
internal sealed unsafe class SetupApi : IDisposable
{
    private const uint Present = 0x02, AllClasses = 0x04, ByInterface = 0x10;
    private const uint ServiceProperty = 0x04, LocationInformationProperty = 0x0D, AddressProperty = 0x1C, LocationPathsProperty = 0x23;
    private const uint DescriptionProperty = 0x00, ConfigurationFlagsProperty = 0x0A, FriendlyNameProperty = 0x0C;
    private const byte DisabledFlag = 0x01;
    private const nint InvalidHandle = -1;

    private static readonly Guid HubInterface = new("f18a0e88-c30c-11d0-8815-00a0c906bed8");
    private static readonly Guid PortsClass = new("4d36e978-e325-11ce-bfc1-08002be10318");
    private static readonly Guid ModemClass = new("4d36e96d-e325-11ce-bfc1-08002be10318");
    private static readonly PropertyKey ParentKey = new(new("4340a6c5-93fa-4706-972c-7b648008a5a7"), 8);
    private static readonly PropertyKey ChildrenKey = ParentKey with { Id = 9 };
    private static readonly PropertyKey BusDescriptionKey = new(new("540b947e-8b40-45bc-a8a2-6a0b894cbda2"), 4);

    private readonly nint set;

    // Holds the ids of a hub's children, the longest value that is read.
    private readonly byte[] buffer = new byte[32 << 10];

    private SetupApi(Guid? interfaceClass)
    {
        var guid = interfaceClass.GetValueOrDefault();
        set = interfaceClass is null
            ? SetupDiGetClassDevsW(null, 0, 0, Present | AllClasses)
            : SetupDiGetClassDevsW(&guid, 0, 0, Present | ByInterface);
    }

    /// <summary>The USB devices and hubs that are present, and every node beneath them.</summary>
    public static IReadOnlyList<DeviceNode> ReadUsbNodes()
    {
        using var hubSet = new SetupApi(HubInterface);
        using var nodeSet = new SetupApi(null);
        return nodeSet.ReadUsbNodes(hubSet.ListHubs());
    }

    public void Dispose()
    {
        if (set != InvalidHandle)
        {
            _ = SetupDiDestroyDeviceInfoList(set);
        }
    }

    // By interface, which is the order in which libusb numbers the buses.
    private List<string> ListHubs()
    {
        var ids = new List<string>();
        var guid = HubInterface;
        var hub = new Element { Size = sizeof(Element) };
        for (uint index = 0; set != InvalidHandle && SetupDiEnumDeviceInterfaces(set, null, &guid, index, &hub); index++)
        {
            // With no room for the path this call fails, but it still names the node.
            var node = new Element { Size = sizeof(Element) };
            _ = SetupDiGetDeviceInterfaceDetailW(set, &hub, null, 0, null, &node);
            if (ReadId(node) is { } id)
            {
                ids.Add(id);
            }
        }

        return ids;
    }

    private List<DeviceNode> ReadUsbNodes(List<string> hubs)
    {
        var all = new List<(Element Node, string Id, string? ParentId)>();
        var next = new Element { Size = sizeof(Element) };
        for (uint index = 0; set != InvalidHandle && SetupDiEnumDeviceInfo(set, index, &next); index++)
        {
            if (ReadId(next) is { } id)
            {
                all.Add((next, id, ReadTexts(next, ParentKey).FirstOrDefault()));
            }
        }

        // Most of a computer's nodes have nothing to do with USB, and are asked no more.
        var wanted = new HashSet<string?>(hubs, StringComparer.OrdinalIgnoreCase);
        wanted.UnionWith(all.Select(one => one.Id).Where(id => id.StartsWith(@"USB\", StringComparison.OrdinalIgnoreCase)));
        for (var count = -1; count != wanted.Count;)
        {
            count = wanted.Count;
            wanted.UnionWith([.. all.Where(one => wanted.Contains(one.ParentId)).Select(one => one.Id)]);
        }

        // A node gives its own id in capitals. Its hub has it as it was first spelled, and so the serial number as the device has it.
        int HubOrderOf(string id) => hubs.FindIndex(hub => hub.Equals(id, StringComparison.OrdinalIgnoreCase));
        var spellings = all.Where(one => HubOrderOf(one.Id) >= 0).SelectMany(one => ReadTexts(one.Node, ChildrenKey))
            .ToLookup(id => id, StringComparer.OrdinalIgnoreCase);
        return [.. all.Where(one => wanted.Contains(one.Id)).Select(one => new DeviceNode(spellings[one.Id].FirstOrDefault() ?? one.Id)
        {
            ParentId = one.ParentId,
            Service = ReadText(one.Node, ServiceProperty),
            BusDescription = ReadTexts(one.Node, BusDescriptionKey).FirstOrDefault(),
            Description = ReadText(one.Node, FriendlyNameProperty) ?? ReadText(one.Node, DescriptionProperty),
            IsDisabled = Read(one.Node, ConfigurationFlagsProperty) == sizeof(int) && (buffer[0] & DisabledFlag) != 0,
            LocationInformation = ReadText(one.Node, LocationInformationProperty),
            LocationPath = ReadText(one.Node, LocationPathsProperty),
            Address = Read(one.Node, AddressProperty) == sizeof(int) ? BitConverter.ToInt32(buffer, 0) : null,
            PortName = ReadPortName(one.Node),
            HubOrder = HubOrderOf(one.Id) is >= 0 and var order ? order : null,
        })];
    }

    private string? ReadId(Element node)
    {
        fixed (byte* text = buffer)
        {
            return SetupDiGetDeviceInstanceIdW(set, &node, text, buffer.Length / sizeof(char), null) ? new string((char*)text) : null;
        }
    }

    private int Read(Element node, uint property)
    {
        fixed (byte* value = buffer)
        {
            int length;
            return SetupDiGetDeviceRegistryPropertyW(set, &node, property, null, value, buffer.Length, &length) ? length : 0;
        }
    }

    private string? ReadText(Element node, uint property) => Decode(Read(node, property)).FirstOrDefault();

    private string[] ReadTexts(Element node, PropertyKey key)
    {
        fixed (byte* value = buffer)
        {
            int type, length;
            return Decode(SetupDiGetDevicePropertyW(set, &node, &key, &type, value, buffer.Length, &length, 0) ? length : 0);
        }
    }

    private string? ReadPortName(Element node)
    {
        // The value stays behind when another driver, such as WinUSB, takes the node; its class does not.
        const uint everyProfile = 1, hardwareKey = 1, queryValue = 1;
        var isPort = node.Class == PortsClass || node.Class == ModemClass;
        var key = isPort ? SetupDiOpenDevRegKey(set, &node, everyProfile, 0, hardwareKey, queryValue) : InvalidHandle;
        if (key == InvalidHandle)
        {
            return null;
        }

        var length = buffer.Length;
        var isRead = RegQueryValueExW(key, "PortName", 0, null, buffer, &length) == 0;
        _ = RegCloseKey(key);
        return isRead ? Decode(length).FirstOrDefault() : null;
    }

    private string[] Decode(int length) =>
        Encoding.Unicode.GetString(buffer, 0, length).Split(['\0'], StringSplitOptions.RemoveEmptyEntries);

    [DllImport("setupapi", ExactSpelling = true)]
    private static extern nint SetupDiGetClassDevsW(Guid* classGuid, nint enumerator, nint window, uint flags);

    [DllImport("setupapi", ExactSpelling = true)]
    private static extern bool SetupDiDestroyDeviceInfoList(nint set);

    [DllImport("setupapi", ExactSpelling = true)]
    private static extern bool SetupDiEnumDeviceInfo(nint set, uint index, Element* node);

    [DllImport("setupapi", ExactSpelling = true)]
    private static extern bool SetupDiEnumDeviceInterfaces(nint set, Element* node, Guid* interfaceClass, uint index, Element* found);

    [DllImport("setupapi", ExactSpelling = true)]
    private static extern bool SetupDiGetDeviceInterfaceDetailW(
        nint set, Element* found, byte* detail, int size, int* needed, Element* node);

    [DllImport("setupapi", ExactSpelling = true)]
    private static extern bool SetupDiGetDeviceInstanceIdW(nint set, Element* node, byte* text, int characters, int* needed);

    [DllImport("setupapi", ExactSpelling = true)]
    private static extern bool SetupDiGetDeviceRegistryPropertyW(
        nint set, Element* node, uint property, int* type, byte* value, int size, int* length);

    [DllImport("setupapi", ExactSpelling = true)]
    private static extern bool SetupDiGetDevicePropertyW(
        nint set, Element* node, PropertyKey* key, int* type, byte* value, int size, int* length, uint flags);

    [DllImport("setupapi", ExactSpelling = true)]
    private static extern nint SetupDiOpenDevRegKey(nint set, Element* node, uint scope, uint profile, uint kind, uint access);

    [DllImport("advapi32", CharSet = CharSet.Unicode, ExactSpelling = true)]
    private static extern int RegQueryValueExW(nint key, string name, nint reserved, int* type, [Out] byte[] value, int* length);

    [DllImport("advapi32", ExactSpelling = true)]
    private static extern int RegCloseKey(nint key);

    /// <summary>SP_DEVINFO_DATA, and SP_DEVICE_INTERFACE_DATA.</summary>
    [StructLayout(LayoutKind.Sequential)]
    internal struct Element
    {
        public int Size;
        public Guid Class;
        public uint InstanceOrFlags;
        public nint Reserved;
    }

    /// <summary>DEVPROPKEY.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct PropertyKey(Guid Category, uint Id);
}
