using System.Collections.Concurrent;

namespace LpcUsb.Inspection;

/// <summary>Vendor and product names from the system's usb.ids, read only when a name is asked for.</summary>
internal sealed class UsbIds(IEnumerable<string?> paths)
{
    private const int MostCached = 1024;

    private readonly ConcurrentDictionary<(ushort, ushort), (string?, string?)> cache = new();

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

    public (string? Vendor, string? Product) Find(ushort vendorId, ushort productId)
    {
        if (cache.Count > MostCached)
        {
            cache.Clear();
        }

        return cache.GetOrAdd((vendorId, productId), _ => Search(vendorId, productId));
    }

    private static string? NameAfter(string line, string id) =>
        line.Length > id.Length && line.StartsWith(id, StringComparison.OrdinalIgnoreCase) && char.IsWhiteSpace(line[id.Length])
            ? line.Substring(id.Length).Trim()
            : null;

    private (string? Vendor, string? Product) Search(ushort vendorId, ushort productId)
    {
        var (vendorKey, productKey) = ($"{vendorId:x4}", $"\t{productId:x4}");
        string? vendor = null;
        try
        {
            // A vendor's line is followed by its products', each indented by a tab.
            foreach (var line in paths.FirstOrDefault(File.Exists) is { } path ? File.ReadLines(path) : [])
            {
                if (vendor is null)
                {
                    vendor = NameAfter(line, vendorKey);
                }
                else if (NameAfter(line, productKey) is { } product)
                {
                    return (vendor, product);
                }
                else if (line.Length > 0 && char.IsLetterOrDigit(line[0]))
                {
                    break;
                }
            }
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause))
        {
            // The names are a nicety, and a descriptor decodes without them.
        }

        return (vendor, null);
    }
}
