using LpcUsb.Hid;

namespace LpcUsb.Devices;

/// <summary>A report that a device sent.</summary>
public sealed class ReceivedReport : Report
{
    private readonly Transfer transfer;

    internal ReceivedReport(Report report, Transfer transfer, ReportDescriptor? descriptor)
        : base(report.Type, report.ReportId, report.Data)
    {
        this.transfer = transfer;
        Descriptor = descriptor;
    }

    public UsbDevice Device => transfer.Device;

    /// <inheritdoc cref="Transfer.Sequence"/>
    public long Sequence => transfer.Sequence;

    /// <inheritdoc cref="Transfer.Timestamp"/>
    public DateTime Timestamp => transfer.Timestamp;

    /// <inheritdoc cref="Transfer.Time"/>
    public string Time => transfer.Time;

    internal byte Endpoint => transfer.Endpoint;

    internal byte? Interface { get; init; }
}
