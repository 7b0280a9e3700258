using LpcUsb.Hid;

namespace LpcUsb.Commands;

/// <summary>Builds a HID report from named values.</summary>
/// <remarks>
/// <para>The reverse of ConvertFrom-LpcReport: it takes the same names and the same scaled values, in a hashtable or an object. The
/// names choose the report; where several fit, an output report comes before a feature report, and that before an input report.</para>
/// <para>A field that is left out is 0, or "none" for keys and hat switches. An unknown name or a value out of range is an error,
/// and so is a value that would be rounded to zero. Pipe the report to Send-LpcReport;
/// its Bytes are the report as it travels, with the id first.</para>
/// </remarks>
/// <example>
/// <code>$knob = '05 01 09 37 a1 01 09 37 15 81 25 7f 75 08 95 01 81 06 c0'
/// ConvertTo-LpcReport $knob @{ Dial = -5 }</code>
/// <para>Builds the report FB, as a test might feed it to the code under test.</para>
/// </example>
/// <example needs="hardware">
/// <code>ConvertTo-LpcReport $keyboard @{ NumLock = 1; CapsLock = 1 } | Send-LpcReport $keyboard</code>
/// <para>Lights two of a keyboard's lamps.</para>
/// </example>
[Cmdlet(VerbsData.ConvertTo, "LpcReport")]
[OutputType(typeof(Report), typeof(byte[]))]
public sealed class ConvertToLpcReportCommand : DescriptorSourceCmdlet
{
    private ReportDescriptor? descriptor;

    /// <summary>The report descriptor: a decoded one, a device or its VID:PID, a file, bytes or text.</summary>
    [Parameter(Mandatory = true, Position = 0)]
    public object Descriptor { get; set; } = "";

    /// <summary>
    /// A hashtable or an object whose names are those of the report's fields, in any letter case and with or without spaces.
    /// </summary>
    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [Alias("InputObject")]
    public PSObject[] Values { get; set; } = [];

    /// <summary>Input, Output or Feature. The default is the type of the report that has these fields.</summary>
    [Parameter]
    public ReportType? Type { get; set; }

    /// <summary>Which report. The default is the ReportId among the values, or else the report that has these fields.</summary>
    [Parameter]
    public byte? ReportId { get; set; }

    /// <summary>
    /// Takes the numbers as they are to be sent, unscaled. By default a scaled value is rounded to the nearest step.
    /// </summary>
    [Parameter]
    public SwitchParameter Logical { get; set; }

    /// <summary>Returns a byte array that begins with the id, if there is one, as Write-LpcPipe takes it.</summary>
    [Parameter]
    public SwitchParameter Raw { get; set; }

    private protected override void Begin() =>
        descriptor = ReportDescriptorArgument.Resolve(this, Descriptor, Options);

    private protected override void Process()
    {
        // An unreadable -Descriptor has been reported once, and need not be again for each report.
        foreach (var source in descriptor is null ? [] : Values)
        {
            Attempt(source, () =>
            {
                var (values, id) = ReportObject.Read(source, descriptor!);
                var report = ReportEncoder.Encode(descriptor!, values, Type, ReportId ?? id, scale: !Logical);
                WriteObject(Raw ? report.Bytes : report);
            });
        }
    }
}
