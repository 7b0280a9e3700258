using System.Globalization;
using System.Text;

namespace LpcUsb.Transports.Platform;

/// <summary>What Linux tells any user about a device. Everything here gives null on other systems, and for a device that has just left.</summary>
internal static class Sysfs
{
    /// <summary>The driver's name for an interface that a program has claimed.</summary>
    public const string Program = "usbfs";

    private const string Root = "/sys/bus/usb/devices";

    /// <summary>Text that changes when any device comes or goes.</summary>
    public static string? Fingerprint() => Try(() => string.Join(" ", Directory.GetFileSystemEntries(Root)
        .Select(Path.GetFileName)
        .Where(name => !name.Contains(':'))
        .OrderBy(name => name, StringComparer.Ordinal)
        .Select(name => $"{name}={ReadText(name, "devnum")}")));

    public static string? ReadText(string device, string attribute) =>
        ReadBytes(device, attribute) is { } bytes ? Encoding.UTF8.GetString(bytes).TrimEnd('\n') : null;

    /// <summary>An unconfigured device has an empty attribute.</summary>
    public static byte? ReadConfiguration(string device) => ReadText(device, "bConfigurationValue") is not { } text
        ? null
        : byte.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var value) ? value : (byte)0;

    /// <summary>The drivers bound to a device's interfaces, by interface number.</summary>
    public static IEnumerable<(int Interface, string Driver)> Drivers(string device) =>
        from path in Try(() => Directory.GetFileSystemEntries(Root, InterfacesOf(device))) ?? []
        let name = Path.GetFileName(path)
        from line in (ReadText(name, "uevent") ?? "").Split('\n')
        where line.StartsWith("DRIVER=", StringComparison.Ordinal)
        orderby InterfaceNumberOf(name)
        select (InterfaceNumberOf(name), line.Substring("DRIVER=".Length));

    public static string? FolderOf(string device, int interfaceNumber) =>
        Try(() => Directory.GetDirectories(Root, InterfacesOf(device)).FirstOrDefault(path => InterfaceNumberOf(path) == interfaceNumber));

    /// <summary>The serial ports of a device. cdc_acm puts one beneath the interface, and usb-serial a level further down.</summary>
    public static string[] PortNames(string device) => Try<string[]>(() =>
    [
        .. from path in Directory.GetDirectories(Root, InterfacesOf(device)).OrderBy(InterfaceNumberOf)
           from owner in Directory.GetDirectories(path, "tty?*").OrderBy(name => name, StringComparer.Ordinal).Prepend(path)
           where Directory.Exists(owner + "/tty")
           from port in Directory.GetDirectories(owner + "/tty")
           select "/dev/" + Path.GetFileName(port),
    ]) ?? [];

    /// <summary>usbhid makes a folder beneath each interface it holds, whose name begins with 0003, the number of the USB bus type.</summary>
    public static byte[]? ReadReportDescriptor(string device, byte interfaceNumber) =>
        $"{device}:{ReadConfiguration(device)}.{interfaceNumber}" is var name && Try(() => Directory.GetDirectories($"{Root}/{name}", "0003:*")) is [var folder, ..]
            ? ReadBytes(name, $"{Path.GetFileName(folder)}/report_descriptor")
            : null;

    public static byte[]? ReadBytes(string device, string attribute) => Try(() =>
    {
        var path = $"{Root}/{device}/{attribute}";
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
            return Os.IsLinux && Directory.Exists(Root) ? read() : null;
        }
        catch (Exception failure) when (UsbException.IsFileFailure(failure))
        {
            return null;
        }
    }

    // The interface of the root hub usb1 is 1-0:1.0.
    private static string InterfacesOf(string device) =>
        device.StartsWith("usb", StringComparison.Ordinal) ? $"{device.Substring("usb".Length)}-0:*" : $"{device}:*";

    private static int InterfaceNumberOf(string name) => int.Parse(name.Substring(name.LastIndexOf('.') + 1), CultureInfo.InvariantCulture);
}
