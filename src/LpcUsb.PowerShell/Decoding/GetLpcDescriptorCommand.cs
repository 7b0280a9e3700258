using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Hid;
using LpcUsb.Inspection;

namespace LpcUsb.Commands;

/// <summary>Reads and decodes a device's descriptors.</summary>
/// <remarks>
/// <para>Without -Type, returns the tree of the device, its configurations, their interfaces and their endpoints, with the class
/// descriptors among them and the strings that they refer to. With -Type, returns the descriptors of that type. The help of
/// ConvertFrom-LpcDescriptor explains their members.</para>
/// <para>A damaged descriptor gives what can be read of it, with a warning. On Linux the kernel's copy stands in for the tree of a
/// device that you may not open, and for the report descriptor of an interface that a driver holds.</para>
/// </remarks>
/// <example><code>$board | Get-LpcDescriptor</code><para>Shows the board's descriptor tree, field by field.</para></example>
/// <example><code>Get-LpcDescriptor $board -Type String</code><para>Lists every string that the descriptors refer to.</para></example>
/// <example>
/// <code>[IO.File]::WriteAllBytes("$PWD/board.bin", (Get-LpcDescriptor $board -Raw))</code>
/// <para>Saves the descriptors in the layout that ConvertFrom-LpcDescriptor reads.</para>
/// </example>
/// <example needs="hardware">
/// <code>Get-LpcDescriptor 046d:c077 -Type HidReport</code>
/// <para>Lists a mouse's report descriptor and the fields of its reports.</para>
/// </example>
[Cmdlet(VerbsCommon.Get, "LpcDescriptor")]
[OutputType(typeof(DeviceDescriptor), typeof(Descriptor), typeof(ReportDescriptor), typeof(byte[]))]
public sealed class GetLpcDescriptorCommand : DeviceCmdlet
{
    /// <summary>
    /// The descriptors to read. The default is the whole tree. MicrosoftOs10 gives string 0xEE, the compatible ids and each interface's
    /// properties, and MicrosoftOs20 the descriptor set that the BOS announces for the newest Windows. Only those two send vendor
    /// requests, with the request code that the device names.
    /// </summary>
    [Parameter(Position = 1)]
    public DescriptorKind[] Type { get; set; } = [];

    /// <summary>
    /// Which configuration, other-speed configuration (both from 0) or string.
    /// The default is every configuration, or every string that is referred to;
    /// string 0 lists the languages.
    /// </summary>
    [Parameter]
    public byte? Index { get; set; }

    /// <summary>Whose Hid, HidReport or MicrosoftOs10 descriptors to read. The default is every interface that has them.</summary>
    [Parameter]
    public byte? Interface { get; set; }

    /// <summary>The language of the strings, such as 0x0407 for German. The default is English, or else the device's first.</summary>
    [Parameter]
    public ushort? LanguageId { get; set; }

    /// <summary>
    /// Returns each descriptor as a byte array; for the tree, the device descriptor followed by each whole configuration.
    /// </summary>
    [Parameter]
    public SwitchParameter Raw { get; set; }

    /// <summary>
    /// How long the device may take over each request; the default is 1000, and 0 waits for ever.
    /// It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Timeout")]
    [TimeoutTransformation]
    [ValidateRange(0, int.MaxValue)]
    public int TimeoutMilliseconds { get; set; } = PipePolicy.DefaultTimeoutMilliseconds;

    private protected override void Process(UsbDevice device)
    {
        var inspector = new DescriptorInspector(device, TimeoutMilliseconds, Call) { LanguageId = LanguageId, ReadsStrings = !Raw };
        if (Type.Length == 0)
        {
            if (Index is not null || Interface is not null)
            {
                throw new UsbException(UsbError.InvalidData,
                    "-Index and -Interface choose among descriptors of one type. Add -Type, such as -Type String or -Type HidReport.");
            }

            Write(device, inspector.ReadTree());
        }

        foreach (var kind in Type)
        {
            Attempt(device, () =>
            {
                foreach (var descriptor in inspector.Read(kind, Index, Interface ?? Given.FindInterface(Call)))
                {
                    Write(device, descriptor);
                }
            });
        }
    }

    private void Write(UsbDevice device, object descriptor)
    {
        var (bytes, damage) = descriptor is ReportDescriptor reports
            ? (reports.Bytes, reports.Warnings)
            : (((Descriptor)descriptor).Dump(), ((Descriptor)descriptor).Warnings);
        var isMadeUp = descriptor is Descriptor { IsMadeUp: true } or ReportDescriptor { IsMadeUp: true };
        this.WriteDamage(isMadeUp ? [] : damage, device.Label);
        if (isMadeUp && Raw)
        {
            WriteWarning($"These bytes are made up: the system's driver does not show those of {device.Label}.");
        }

        WriteObject(Raw ? bytes : descriptor);
    }
}
