using HidSharp;
using LpcUsb.Hid;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>A HID interface of macOS, as HidSharp read it when it first saw its path in the registry.</summary>
internal sealed class MacHidNode(HidDevice listed) : ListedNode
{
    public override HidIdentity Identity => new((ushort)listed.VendorID, (ushort)listed.ProductID, (ushort)listed.ReleaseNumberBcd);

    public override DeviceNames Names =>
        field ??= new(Text(listed.GetManufacturer), Text(listed.GetProductName), Text(listed.GetSerialNumber));

    public override byte[] ReportDescriptor => field ??= Try(listed.GetRawReportDescriptor) ?? [];

    public static MacHidNode Describe(HidDevice listed)
    {
        var place = HidPlace.OnMacOS(listed.DevicePath);
        return new(listed) { Place = place, Interface = place?.Interface ?? 0 };
    }

    public override IHidChannel Open(DeviceEntry device, ReportDescriptor descriptor) => new MacHidChannel(device, listed, descriptor);

    /// <summary>HidSharp throws for what a device lacks.</summary>
    private static T? Try<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception lacking) when (lacking is IOException or NotSupportedException)
        {
            return default;
        }
    }

    private static string? Text(Func<string?> read) => Try(read) is { Length: > 0 } text ? text : null;
}
