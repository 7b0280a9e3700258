using LpcUsb.Classes.Hid;
using LpcUsb.Devices;
using LpcUsb.Hid;

namespace LpcUsb.Commands;

/// <summary>Reads HID reports from a device.</summary>
/// <remarks>
/// <para>Input reports come from the interrupt pipe, whole even if they take several packets. Feature and output reports are asked for
/// with GET_REPORT. The report's id is in ReportId, apart from its Data. Pipe the reports to ConvertFrom-LpcReport for their values.</para>
/// <para>It works through the system's HID driver, where that holds the interface. For an endless stream, use
/// Read-LpcPipe -Continuous | ConvertFrom-LpcReport.</para>
/// </remarks>
/// <example needs="hardware">
/// <code>Get-LpcReport 046d:c077 -Count 10 -TimeoutMilliseconds 0 | ConvertFrom-LpcReport</code>
/// <para>Shows a mouse's next ten movements.</para>
/// </example>
/// <example needs="hardware">
/// <code>(Get-LpcReport 1209:0002 -Type Feature -ReportId 3).Data</code>
/// <para>Reads a feature report, without its id byte.</para>
/// </example>
[Cmdlet(VerbsCommon.Get, "LpcReport")]
[OutputType(typeof(ReceivedReport), typeof(byte[]))]
public sealed class GetLpcReportCommand : DeviceCmdlet
{
    /// <summary>Input (the default), Output or Feature.</summary>
    [Parameter(Position = 1)]
    public ReportType Type { get; set; } = ReportType.Input;

    /// <summary>
    /// Which report. On the interrupt pipe, those with other ids are passed over, and the default is any;
    /// otherwise the default is the only one of its type.
    /// </summary>
    [Parameter]
    public byte? ReportId { get; set; }

    /// <summary>The HID interface's number. The default is the device's only one.</summary>
    [Parameter]
    public byte? Interface { get; set; }

    /// <summary>
    /// The report's length without its id, for one that the report descriptor omits or misstates.
    /// The default is the descriptor's.
    /// </summary>
    [Parameter]
    [ValidateRange(1, ushort.MaxValue)]
    public int? Length { get; set; }

    /// <summary>How many reports to read. The default is 1.</summary>
    [Parameter]
    [ValidateRange(1, long.MaxValue)]
    public long Count { get; set; } = 1;

    /// <summary>Asks for an input report with GET_REPORT, instead of waiting for one on the interrupt pipe.</summary>
    [Parameter]
    public SwitchParameter Control { get; set; }

    /// <summary>Returns each report's data as a byte array, without its id.</summary>
    [Parameter]
    public SwitchParameter Raw { get; set; }

    /// <summary>
    /// How long to wait for each report; 0 waits for ever. The default is the pipe's, at first 1000.
    /// It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Timeout")]
    [TimeoutTransformation]
    [ValidateRange(0, int.MaxValue)]
    public int? TimeoutMilliseconds { get; set; }

    private protected override void Process(UsbDevice device)
    {
        var hid = new HidInterface(device, Interface ?? Given.FindInterface(Call), TimeoutMilliseconds, Call) { Length = Length };
        WriteWarnings();
        if (Type == ReportType.Input && !Control)
        {
            hid.Read(Count, ReportId, (report, reader) => this.WriteRead(FormOf(report), reader));
            return;
        }

        for (var done = 0L; done < Count; done++)
        {
            WriteObject(FormOf(hid.Get(Type, ReportId)));
        }
    }

    private object FormOf(Report report) => Raw ? report.Data : report;
}
