using LpcUsb.Devices;
using LpcUsb.Hid;

namespace LpcUsb.Queries;

/// <summary>Chooses HID interfaces by the usage of a top-level collection, from the system's copy of their report descriptors.</summary>
internal sealed record UsageFilter(ushort? Page, ushort? Usage)
{
    /// <summary>Null if it would choose nothing out.</summary>
    public static UsageFilter? Of(ushort? page, ushort? usage) => page is null && usage is null ? null : new(page, usage);

    /// <summary>The numbers of the device's interfaces that match. It is not opened.</summary>
    public List<byte> InterfacesOf(UsbDevice device) =>
    [
        .. from known in device.Entry.ReadReportDescriptors()
           where ReportDescriptorParser.Parse(known.Value).Collections.Any(IsWanted)
           select known.Key,
    ];

    public override string ToString() =>
        Page is null ? $"usage 0x{Usage:X4}"
        : Usage is null ? $"usage page 0x{Page:X4}"
        : $"usage page 0x{Page:X4} and usage 0x{Usage:X4}";

    private bool IsWanted(ReportGroup top) =>
        top.Depth == 0 && (Page ?? top.UsagePage) == top.UsagePage && (Usage ?? top.Usage) == top.Usage;
}
