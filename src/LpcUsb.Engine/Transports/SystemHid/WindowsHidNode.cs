using LpcUsb.Hid;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>
/// A top-level collection of Windows. It is not described through HidSharp, which takes an array item for single bits or fails on it.
/// </summary>
internal sealed class WindowsHidNode(string path, WindowsCollection collection) : ListedNode
{
    public override HidIdentity Identity => collection.Identity;

    // A composite device's HID node has its interface's string for the product.
    public override DeviceNames Names => field ??= new(
        WindowsHidQueries.ReadManufacturer(path),
        Place?.WindowsDevice?.Product ?? WindowsHidQueries.ReadProduct(path),
        WindowsHidQueries.ReadSerialNumber(path));

    public override bool IsDescriptorMadeUp => true;

    public override byte[] ReportDescriptor => field ??= RebuiltDescriptor.From(collection);

    /// <summary>Null if the device has just left.</summary>
    public static WindowsHidNode? Describe(string path, WindowsDeviceTree tree)
    {
        if (WindowsHidQueries.ReadCollection(path) is not { } collection)
        {
            return null;
        }

        var (vendorId, productId, _) = collection.Identity;
        var place = HidPlace.OnWindows(path, tree, vendorId, productId, () => WindowsHidQueries.ReadSerialNumber(path));
        return new(path, collection) { Place = place, Interface = place?.Interface ?? 0 };
    }

    public override int LongestOf(ReportType type) =>
        collection.Longest.OnWire(type, ReportDescriptorParser.Parse(ReportDescriptor).UsesReportIds);

    public override bool IsOutdated()
    {
        if (WindowsHidQueries.ReadCollection(path) is not { } now)
        {
            return false;
        }

        var hasSameReports = now.Longest == collection.Longest && RebuiltDescriptor.From(now).SequenceEqual(ReportDescriptor);
        return now.Identity != Identity || !hasSameReports;
    }

    public override IHidChannel Open(DeviceEntry device, ReportDescriptor descriptor) =>
        new WindowsHidChannel(device, path, descriptor, collection.Longest);
}
