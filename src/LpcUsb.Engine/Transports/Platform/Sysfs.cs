using System.Globalization;
using System.Text;

namespace LpcUsb.Transports.Platform;

/// <summary>
/// What Linux tells any user about a device. Everything here gives null on other systems, and for a device that has just left.
/// </summary>
internal static class Sysfs
{
    /// <summary>The driver's name for an interface that a program has claimed.</summary>
    public const string Program = "usbfs";

    private const string Root = "/sys/bus/usb/devices";
    private const string UhidRoot = "/sys/devices/virtual/misc/uhid";

    // The HID driver names a device's folder after its bus type, which for USB is 3.
    private const string UsbHidFolders = "0003:*";

    /// <summary>Text that changes when any device comes or goes. A new bus uses the same addresses again, so it has the ids too.</summary>
    public static string? Fingerprint() => !Os.IsLinux || !Directory.Exists(Root) ? null
        : string.Join(" ", Devices().Select(name => $"{name}={ReadText(name, "devnum")}/{ReadEventValue(name, "PRODUCT")}"));

    /// <summary>The port paths of the devices.</summary>
    public static IEnumerable<string> Devices() =>
        (Try(() => Directory.Exists(Root) ? Directory.GetFileSystemEntries(Root) : null) ?? [])
        .Select(Path.GetFileName).Where(name => !name.Contains(':')).OrderBy(name => name, StringComparer.Ordinal);

    /// <summary>The folders of the HID devices that programs have made to pose as USB devices.</summary>
    public static string[] UhidDevices() => Folders(UhidRoot, UsbHidFolders);

    /// <summary>The folders that usbhid has made beneath the interfaces that it holds.</summary>
    public static IEnumerable<(int Interface, string Folder)> HidFolders(string device) =>
        from path in InterfaceFolders(device)
        from folder in Folders(path, UsbHidFolders)
        select (InterfaceNumberOf(path), folder);

    public static string? HidrawPath(string hidFolder) =>
        Folders(hidFolder + "/hidraw", "*") is [var node, ..] ? "/dev/" + Path.GetFileName(node) : null;

    /// <summary>Text that changes when a hidraw node comes or goes, which is a moment after its device does.</summary>
    public static string HidFingerprint() =>
        string.Join(" ", Folders("/sys/class/hidraw", "*").Select(node => ReadEventValue(node + "/device", "HID_ID") + node));

    /// <summary><paramref name="device"/> is a name in the folder of USB devices, or any folder's whole path.</summary>
    public static string? ReadEventValue(string device, string key) => (ReadText(device, "uevent") ?? "").Split('\n')
        .Where(line => line.StartsWith(key + "=", StringComparison.Ordinal))
        .Select(line => line.Substring(key.Length + 1))
        .FirstOrDefault(value => value != "");

    public static int? ReadNumber(string device, string attribute, NumberStyles style = NumberStyles.Integer) =>
        int.TryParse(ReadText(device, attribute), style, CultureInfo.InvariantCulture, out var value) ? value : null;

    public static string? ReadText(string device, string attribute) =>
        ReadBytes(device, attribute) is { } bytes ? Encoding.UTF8.GetString(bytes).TrimEnd('\n') : null;

    /// <summary>An unconfigured device has an empty attribute.</summary>
    public static byte? ReadConfiguration(string device) => ReadText(device, "bConfigurationValue") is not { } text
        ? null
        : byte.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var value) ? value : (byte)0;

    /// <summary>The drivers bound to a device's interfaces, by interface number.</summary>
    public static IEnumerable<(int Interface, string Driver)> Drivers(string device) =>
        from path in InterfaceFolders(device)
        let driver = ReadEventValue(path, "DRIVER")
        where driver is not null
        select (InterfaceNumberOf(path), driver);

    /// <summary>Each once, and without the programs.</summary>
    public static string[] DriverNames(string device) => [.. Drivers(device).Select(bound => bound.Driver).Except([Program])];

    public static string FolderOf(string device) => Path.Combine(Root, device);

    /// <summary>Those of the active configuration, lowest first.</summary>
    public static IEnumerable<string> InterfaceFolders(string device) =>
        Folders(FolderOf(device), InterfacesOf(device)).OrderBy(InterfaceNumberOf);

    public static int InterfaceNumberOf(string folder) =>
        int.Parse(folder.Substring(folder.LastIndexOf('.') + 1), CultureInfo.InvariantCulture);

    /// <summary>Level by level, because sysfs is full of links that lead back up.</summary>
    public static IEnumerable<string> Beneath(string folder, params string[] patterns)
    {
        IEnumerable<string> found = [folder];
        foreach (var pattern in patterns)
        {
            found = found.SelectMany(parent => Folders(parent, pattern));
        }

        return found.OrderBy(path => path, StringComparer.Ordinal);
    }

    public static string[] PortNames(string device) => [.. Ports(device).Select(port => port.Name)];

    /// <summary>The serial ports of a device. cdc_acm puts one beneath the interface, and usb-serial a level further down.</summary>
    public static (byte Interface, string Name)[] Ports(string device) => Try<(byte, string)[]>(() =>
    [
        .. from path in InterfaceFolders(device)
           from owner in Directory.GetDirectories(path, "tty?*").OrderBy(OrderOfPort).Prepend(path)
           where Directory.Exists(owner + "/tty")
           from port in Directory.GetDirectories(owner + "/tty")
           select ((byte)InterfaceNumberOf(path), "/dev/" + Path.GetFileName(port)),
    ]) ?? [];

    public static byte[]? ReadReportDescriptor(string device, byte interfaceNumber) =>
        HidFolders(device).Where(bound => bound.Interface == interfaceNumber)
            .Select(bound => ReadBytes(bound.Folder, "report_descriptor")).FirstOrDefault();

    public static byte[]? ReadBytes(string device, string attribute) => Try(() =>
    {
        var path = Path.Combine(Root, device, attribute);
        if (!File.Exists(path))
        {
            return null;
        }

        // sysfs reports a size that is not the content's, which File.ReadAllBytes would trust.
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        using var content = new MemoryStream();
        file.CopyTo(content, 4096);
        return content.ToArray();
    });

    public static T? Try<T>(Func<T?> read)
        where T : class
    {
        try
        {
            return Os.IsLinux ? read() : null;
        }
        catch (Exception failure) when (UsbException.IsFileFailure(failure))
        {
            return null;
        }
    }

    private static string[] Folders(string parent, string pattern) =>
        Try(() => Directory.Exists(parent) ? Directory.GetDirectories(parent, pattern) : null) ?? [];

    private static int OrderOfPort(string folder) => ReadNumber(folder, "port_number") ?? 0;

    // The interface of the root hub usb1 is 1-0:1.0.
    private static string InterfacesOf(string device) =>
        device.StartsWith("usb", StringComparison.Ordinal) ? $"{device.Substring("usb".Length)}-0:*" : $"{device}:*";
}
