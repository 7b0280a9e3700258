using LpcUsb.Descriptors;

namespace LpcUsb.Hid;

/// <summary>The bytes of one HID report, with its id kept apart.</summary>
public class Report
{
    internal Report(ReportType type, byte reportId, byte[] data)
    {
        Type = type;
        ReportId = reportId;
        Data = data;
    }

    public ReportType Type { get; }

    /// <summary>0 where the device uses no report ids.</summary>
    public byte ReportId { get; }

    /// <summary>The report without its id.</summary>
    public byte[] Data { get; }

    public int Length => Data.Length;

    /// <summary>The report as it travels: the id, if there is one, then the data.</summary>
    public byte[] Bytes => ReportId == 0 ? [.. Data] : [ReportId, .. Data];

    /// <summary><see cref="Bytes"/> as text, which Export-Csv keeps and -Data takes.</summary>
    public string Hex => Text.Hex.Format(Bytes);

    /// <summary>The descriptor by which it was read or built, so that it can be decoded without naming that again.</summary>
    internal ReportDescriptor? Descriptor { get; init; }

    public override string ToString() => Text.Hex.Format(Data);

    /// <summary>Splits a report as it travels into its id, if it has one, and its data.</summary>
    internal static Report FromWire(ReportType type, byte[] wire, bool hasId, ReportDescriptor? descriptor = null) =>
        hasId && wire.Length > 0
        ? new(type, wire[0], wire.Slice(1, wire.Length)) { Descriptor = descriptor }
        : new(type, 0, wire) { Descriptor = descriptor };
}
