using System.Text;
using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.UsbIp.Wire;

/// <summary>What a server says of a device, in its list and in its reply to an import.</summary>
internal sealed record DeviceRecord
{
    /// <summary>In a list, each record is followed by <see cref="InterfaceSize"/> bytes for each interface.</summary>
    public const int Size = 312, InterfaceSize = 4;

    /// <summary>The longest list that is sent or accepted.</summary>
    public const int MostInList = 4096;

    private const int PathSize = 256, Numbers = PathSize + Operation.BusIdSize;
    private const string OwnPath = "lpcusb";

    // By Linux's number for each. Its 4 is wireless USB, which runs at high speed.
    private static readonly UsbSpeed[] Speeds =
        [UsbSpeed.Unknown, UsbSpeed.Low, UsbSpeed.Full, UsbSpeed.High, UsbSpeed.High, UsbSpeed.Super, UsbSpeed.SuperPlus];

    /// <summary>Free text: a sysfs path from Linux, an instance id from usbipd-win, the device's strings from LpcUsb.</summary>
    public required string Path { get; init; }

    public required string BusId { get; init; }

    public required ushort Bus { get; init; }

    public required ushort Address { get; init; }

    public required UsbSpeed Speed { get; init; }

    public required ushort VendorId { get; init; }

    public required ushort ProductId { get; init; }

    public ushort DeviceVersion { get; init; }

    public (byte Class, byte SubClass, byte Protocol) Kind { get; init; }

    public byte ConfigurationValue { get; init; }

    public byte ConfigurationCount { get; init; }

    public byte InterfaceCount { get; init; }

    /// <summary>Only a list has them.</summary>
    public byte[] InterfaceClasses { get; init; } = [];

    /// <summary>How commands name the device.</summary>
    public int DeviceId => (Bus << 16) | Address;

    public bool IsFromLpcUsb => Path.Split('/')[0] == OwnPath;

    /// <summary>The server is neither Linux nor LpcUsb. What is done for usbipd-win is safe with any other.</summary>
    public bool MayBeFromWindows => !IsFromLpcUsb && !Path.StartsWith("/", StringComparison.Ordinal);

    /// <summary>Null unless the path holds them.</summary>
    public DeviceNames? Names => Path.Split('/') is [OwnPath, var manufacturer, var product, var serialNumber]
        ? new DeviceNames(Unescape(manufacturer), Unescape(product), Unescape(serialNumber))
        : null;

    /// <summary>
    /// The protocol has no field for strings. In the path they spare a client from importing each device to tell them apart.
    /// </summary>
    public static string PathFor(DeviceNames names)
    {
        var path = $"{OwnPath}/{Escape(names.Manufacturer)}/{Escape(names.Product)}/{Escape(names.SerialNumber)}";
        return path.Length < PathSize ? path : OwnPath;
    }

    /// <exception cref="InvalidDataException">The bus id is not fit to be part of an Id.</exception>
    public static DeviceRecord Read(byte[] bytes)
    {
        var busId = Operation.ReadText(bytes, PathSize, Operation.BusIdSize);
        if (busId.Length is 0 or Operation.BusIdSize || !busId.All(MayBeInBusId))
        {
            throw new InvalidDataException($"it gave a device the bus id '{SafeText.ForTerminal(busId)}'");
        }

        return new DeviceRecord
        {
            Path = Operation.ReadText(bytes, 0, PathSize),
            BusId = busId,
            Bus = (ushort)BigEndian.Read32(bytes, Numbers),
            Address = (ushort)BigEndian.Read32(bytes, Numbers + 4),
            Speed = Speeds.ElementAtOrDefault(BigEndian.Read32(bytes, Numbers + 8)),
            VendorId = BigEndian.Read16(bytes, Numbers + 12),
            ProductId = BigEndian.Read16(bytes, Numbers + 14),
            DeviceVersion = BigEndian.Read16(bytes, Numbers + 16),
            Kind = (bytes[Numbers + 18], bytes[Numbers + 19], bytes[Numbers + 20]),
            ConfigurationValue = bytes[Numbers + 21],
            ConfigurationCount = bytes[Numbers + 22],
            InterfaceCount = bytes[Numbers + 23],
        };
    }

    /// <summary>Whether both could be one device, perhaps plugged in again.</summary>
    public bool IsSameDevice(DeviceRecord other) =>
        (VendorId, ProductId, Speed, Names) == (other.VendorId, other.ProductId, other.Speed, other.Names);

    public byte[] ToBytes()
    {
        var numbers = new byte[18];
        BigEndian.Write32(numbers, 0, Bus);
        BigEndian.Write32(numbers, 4, Address);
        BigEndian.Write32(numbers, 8, Array.IndexOf(Speeds, Speed));
        BigEndian.Write16(numbers, 12, VendorId);
        BigEndian.Write16(numbers, 14, ProductId);
        BigEndian.Write16(numbers, 16, DeviceVersion);
        return
        [
            .. Operation.PadText(Path, PathSize), .. Operation.PadText(BusId, Operation.BusIdSize), .. numbers,
            Kind.Class, Kind.SubClass, Kind.Protocol, ConfigurationValue, ConfigurationCount, InterfaceCount,
        ];
    }

    private static bool MayBeInBusId(char character) => char.IsLetterOrDigit(character) || character is '-' or '.' or '_' or ':';

    // By way of UTF-8, because .NET Framework refuses to escape half a surrogate pair.
    private static string Escape(string? name) => Uri.EscapeDataString(Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(name ?? "")));

    private static string? Unescape(string name) => name.Length == 0 ? null : Uri.UnescapeDataString(name);
}
