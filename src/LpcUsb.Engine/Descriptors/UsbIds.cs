using System.Globalization;

namespace LpcUsb.Descriptors;

/// <summary>Vendor and product names from the system's usb.ids, which is read when the first name is asked for.</summary>
internal sealed class UsbIds(IEnumerable<string?> paths)
{
    private const int IdDigits = 4;

    private readonly Lazy<Dictionary<ushort, Vendor>> vendors = new(() => Read(paths.FirstOrDefault(File.Exists)));

    public static UsbIds System { get; } = new(
    [
        Environment.GetEnvironmentVariable("LPCUSB_USB_IDS"),
        "/usr/share/hwdata/usb.ids",
        "/usr/share/misc/usb.ids",
        "/var/lib/usbutils/usb.ids",
        "/usr/share/usb.ids",
        "/opt/homebrew/share/misc/usb.ids",
        "/usr/local/share/misc/usb.ids",
    ]);

    public (string? Vendor, string? Product) Find(ushort vendorId, ushort productId) =>
        !vendors.Value.TryGetValue(vendorId, out var vendor) ? (null, null)
        : (vendor.Name, vendor.Products.TryGetValue(productId, out var product) ? product : null);

    // A vendor's line is followed by its products', each indented by a tab. The lists of classes and the like follow the vendors.
    private static Dictionary<ushort, Vendor> Read(string? path)
    {
        var vendors = new Dictionary<ushort, Vendor>();
        Vendor? vendor = null;
        try
        {
            foreach (var line in path is null ? [] : File.ReadLines(path))
            {
                if (line is ['\t', ..] && ReadEntry(line, 1) is var (productId, product))
                {
                    vendor?.Products[productId] = product;
                }
                else if (ReadEntry(line, 0) is var (vendorId, name))
                {
                    vendors[vendorId] = vendor = new(name, []);
                }
                else if (line.Length > 0 && char.IsLetterOrDigit(line[0]))
                {
                    vendor = null;
                }
            }
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause))
        {
            // The names are a nicety, and a descriptor decodes without them.
        }

        return vendors;
    }

    private static (ushort Id, string Name)? ReadEntry(string line, int at) =>
        line.Length > at + IdDigits && char.IsWhiteSpace(line[at + IdDigits])
        && ushort.TryParse(line.Substring(at, IdDigits), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var id)
            ? (id, line.Substring(at + IdDigits).Trim())
            : null;

    private sealed record Vendor(string Name, Dictionary<ushort, string> Products);
}
