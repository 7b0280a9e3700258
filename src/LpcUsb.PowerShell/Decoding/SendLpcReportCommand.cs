using LpcUsb.Classes.Hid;
using LpcUsb.Devices;
using LpcUsb.Hid;

namespace LpcUsb.Commands;

/// <summary>Sends HID output and feature reports to a device.</summary>
/// <remarks>
/// <para>An output report goes to the interrupt OUT endpoint, or by SET_REPORT where there is none; a feature report always goes by
/// SET_REPORT. -Data is the report without its id. Short data is filled with zeros to the length that the report descriptor gives, and
/// long data is an error. A report from ConvertTo-LpcReport or Get-LpcReport brings its own type and id, and the
/// bytes of a transfer begin with the id.</para>
/// <para>It works through the system's HID driver, where that holds the interface.</para>
/// </remarks>
/// <example needs="hardware"><code>Send-LpcReport 1209:0002 -ReportId 2 -Data '01 ff'</code><para>Sends output report 2.</para></example>
/// <example needs="hardware">
/// <code>ConvertTo-LpcReport $keyboard @{ CapsLock = 1 } | Send-LpcReport $keyboard</code>
/// <para>Lights a keyboard's Caps Lock lamp.</para>
/// </example>
[Cmdlet(VerbsCommunications.Send, "LpcReport", SupportsShouldProcess = true, DefaultParameterSetName = DataSet)]
[OutputType(typeof(Report))]
public sealed class SendLpcReportCommand : SendingCmdlet
{
    // The base class deals in bytes, and hands the same array back, by which its origin is known again.
    private (byte[] Wire, ReportType? Type, byte? Id) given;

    /// <summary>Output (the default) or Feature.</summary>
    [Parameter]
    public ReportType? Type { get; set; }

    /// <summary>Which report. The default is the only one of its type.</summary>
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

    /// <summary>Sends an output report by SET_REPORT even if there is an interrupt OUT endpoint.</summary>
    [Parameter]
    public SwitchParameter Control { get; set; }

    /// <summary>Returns each report as it was sent.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override void Process()
    {
        if (Data is not null && HasData && CarriedBytes.Of(Data) is { } wire)
        {
            var properties = PSObject.AsPSObject(Data).Properties;
            LanguagePrimitives.TryConvertTo(properties[nameof(Report.Type)]?.Value, out ReportType? type);
            var id = ReportObject.AsId(properties[nameof(Report.ReportId)]?.Value);
            given = (wire, type, id);
            Data = wire;
        }

        base.Process();
    }

    private protected override ISender? Open(DevicePart part, byte? recorded) => !ShouldProcess(part.Device, "Send a HID report") ? null
        : new Sender(this, new(part.Device, Interface ?? part.FindInterface(Call), TimeoutMilliseconds, Call) { Length = Length });

    /// <summary>The id that the given object's bytes begin with; 0 if they begin with none, and null if it does not say.</summary>
    private byte? IdOfGiven(HidInterface hid) => given.Id
        ?? (ReportId is null && hid.Descriptor?.Reports.Any(report => report.Id != 0 && report.Id == given.Wire.FirstOrDefault()) is true
            ? given.Wire[0]
            : null);

    private void Send(HidInterface hid, byte[] data)
    {
        var (ownType, ownId) = data == given.Wire ? (given.Type, IdOfGiven(hid)) : (null, null);

        // An input report cannot be sent, but its data can, as when it is echoed.
        var type = Type ?? (ownType == ReportType.Feature ? ReportType.Feature : ReportType.Output);
        var sent = hid.Send(type, ReportId ?? ownId, Report.FromWire(type, data, ownId > 0).Data, Control, ZeroLengthPacket);
        if (PassThru)
        {
            WriteObject(sent);
        }
    }

    private sealed class Sender(SendLpcReportCommand command, HidInterface hid) : ISender
    {
        public void Send(byte[] data) => command.Send(hid, data);

        // Each report has gone out when Send returns.
        public void Finish()
        {
        }

        public void Dispose()
        {
        }
    }
}
