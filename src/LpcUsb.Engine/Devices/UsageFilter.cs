using LpcUsb.Hid;

namespace LpcUsb.Devices;

/// <summary>Chooses HID interfaces by the usage of a top-level collection, from the system's copy of their report descriptors.</summary>
internal sealed record UsageFilter(ushort? Page, ushort? Usage)
{
    /// <summary>Null if it would choose nothing out.</summary>
    public static UsageFilter? Of(ushort? page, ushort? usage) => page is null && usage is null ? null : new(page, usage);

    /// <summary>The numbers of the device's interfaces that match. It is not opened.</summary>
    public List<byte> InterfacesOf(UsbDevice device) =>
        [.. device.Entry.ReadReportDescriptors().Where(known => Matches(ReportDescriptorParser.Parse(known.Value)))
            .Select(known => known.Key)];

    public override string ToString() =>
        string.Join(" and ",
            new[] { Page is null ? null : $"usage page 0x{Page:X4}", Usage is null ? null : $"usage 0x{Usage:X4}" }.OfType<string>());

    private bool Matches(ReportDescriptor descriptor) =>
        descriptor.Collections.Any(
            top => top.Depth == 0 && (Page ?? top.UsagePage) == top.UsagePage && (Usage ?? top.Usage) == top.Usage);
}
