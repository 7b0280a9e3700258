using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Inspection;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Commands;

/// <summary>Plugs in a virtual device, which needs no hardware and no libusb.</summary>
/// <remarks>
/// <para>By default the device is the reference board, 1209:0001: endpoint 0x01 is echoed on 0x81, 0x84 sends a numbered report
/// each millisecond, 0x02 is looped back to 0x82, 0x05 takes anything, and 0x85 sends numbered packets.
/// Vendor request 0xF0 halts the endpoint in wValue, and 0xF1 unplugs the board after wValue reports.</para>
/// <para>With -Descriptor it is a clone, which answers the standard requests and the everyday ones of its classes, takes whatever
/// is written, and says what Add-LpcVirtualResponse gives it to say.</para>
/// <para>With -Capture it replays a recording.
/// A request that departs from it is an InvalidData error that shows the expected and the actual bytes.</para>
/// </remarks>
/// <example><code>New-LpcVirtualDevice -SerialNumber A1 | Invoke-LpcPipe -Data '01 02 03'</code>
/// <para>Makes a board and gets its echo.</para></example>
/// <example><code>$board | New-LpcVirtualDevice -SerialNumber COPY | Get-LpcDescriptor</code><para>Clones a live device.</para></example>
/// <example><code>$null = $board | Start-LpcTrace -Path echo.pcapng
/// $null = $board | Invoke-LpcPipe -Data '01 02'
/// Stop-LpcTrace
/// New-LpcVirtualDevice -Capture echo.pcapng | Invoke-LpcPipe -Data '01 02'</code>
/// <para>Records an exchange and replays it.</para></example>
[Cmdlet(VerbsCommon.New, "LpcVirtualDevice", SupportsShouldProcess = true)]
[OutputType(typeof(UsbDevice))]
public sealed class NewLpcVirtualDeviceCommand : DescriptorSourceCmdlet
{
    // Piped lines and loose bytes are parts of one descriptor, which is whole when the pipeline ends.
    private readonly List<object> parts = [];

    /// <summary>
    /// What to clone: a live device or text that names one, a file, bytes, a decoded descriptor, or text in any form that
    /// ConvertFrom-LpcDescriptor reads. With -Capture, it replaces the recorded descriptors.
    /// </summary>
    [Parameter(Position = 0, ValueFromPipeline = true)]
    [ValidateNotNull]
    public PSObject? Descriptor { get; set; }

    /// <summary>
    /// HID report descriptors for a source that lacks them, in the same forms. Each goes to the interface that declares its length.
    /// </summary>
    [Parameter]
    [ValidateNotNull]
    public object? ReportDescriptor { get; set; }

    /// <summary>A file to replay, in any form that Import-LpcTrace reads.</summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? Capture { get; set; }

    /// <summary>
    /// Which device of a capture to replay, or of a report or an image to clone: its address (5), bus and address ('1.5') or VID:PID.
    /// By default, the only one that is no hub, and in a capture has traffic.
    /// </summary>
    [Parameter]
    [Alias("DeviceAddress")]
    [ValidateNotNull]
    public PSObject? Device { get; set; }

    /// <summary>The vendor id; by default the source's.</summary>
    [Parameter]
    [Alias("VID")]
    [UsbIdTransformation]
    public ushort? VendorId { get; set; }

    /// <summary>The product id; by default the source's.</summary>
    [Parameter]
    [UsbIdTransformation]
    public ushort? ProductId { get; set; }

    /// <summary>The serial number. By default it is the source's, or else one of the device's own.</summary>
    [Parameter]
    [ValidateLength(1, 126)]
    public string? SerialNumber { get; set; }

    /// <summary>The manufacturer string; by default the source's.</summary>
    [Parameter]
    [ValidateLength(1, 126)]
    public string? Manufacturer { get; set; }

    /// <summary>The product string; by default the source's.</summary>
    [Parameter]
    [ValidateLength(1, 126)]
    public string? Product { get; set; }

    /// <summary>
    /// The speed, which sets the pace and chooses among firmware's configurations for each speed. By default it is the source's,
    /// or the one that suits the descriptors.
    /// </summary>
    [Parameter]
    public UsbSpeed Speed { get; set; }

    /// <summary>
    /// Moves data at once. By default packets move at the pace of a real bus. On an isochronous endpoint only intervals with no data
    /// then take time, and there are no underruns.
    /// </summary>
    [Parameter]
    public SwitchParameter Immediate { get; set; }

    private protected override void Process()
    {
        var isPipedValue = MyInvocation.ExpectingInput && Descriptor is { BaseObject: ValueType or string };
        if (isPipedValue && !DeviceArgument.IsSpelledAsDevice(Descriptor!.ToString()))
        {
            parts.Add(Descriptor);
        }
        else
        {
            Make(Descriptor);
        }
    }

    private protected override void End()
    {
        if (parts.Count > 0)
        {
            Make(PSObject.AsPSObject(parts.Count == 1 ? parts[0] : parts));
        }
    }

    private void Make(PSObject? source)
    {
        if (!ShouldProcess("a virtual device", "Plug in"))
        {
            return;
        }

        // A descriptor is cloned as it stands, even if its device is still there.
        var live = source?.BaseObject is null or Descriptors.Descriptor or Hid.ReportDescriptor
            ? null
            : DeviceArgument.TryResolve(this, source!);
        if (Device is not null && Capture is null && (source is null || live is not null))
        {
            throw new UsbException(UsbError.InvalidData,
                "-Device chooses a device of a capture or of a report. Add -Capture, or clone a live device with -Descriptor.");
        }

        var blueprint = live is not null ? CloneDevice(live.Device) : source is null ? null : CloneDescriptors(source);
        blueprint = Capture is null ? blueprint ?? Blueprint.OfReferenceBoard() : Replay(this.ResolveOne(Capture), blueprint);
        DescriptorCloner.AddReportDescriptors(blueprint, ReportDescriptor is null ? [] : ReadReportDescriptors(ReportDescriptor));
        blueprint.ReplaceIds(VendorId, ProductId);
        blueprint.Speed = Speed == UsbSpeed.Unknown ? blueprint.Speed : Speed;
        blueprint.Warnings.RemoveAll(note => ReportDescriptor is not null && note.Contains(ReportAssembly.LacksReports));
        blueprint.Warnings.ForEach(WriteWarning);
        var twin = blueprint.PlugInto(UsbHost.VirtualTransport, new(Manufacturer, Product, SerialNumber), isPaced: !Immediate);
        WriteObject(VirtualDevices.ObjectOf(twin));
    }

    private Blueprint CloneDevice(UsbDevice device)
    {
        var snapshot = new DeviceSnapshot(device, Call);
        var blueprint = new Blueprint(snapshot.Tree, snapshot.Descriptors)
        {
            Names = new(device.Manufacturer, device.Product, device.SerialNumber),
            Speed = device.Speed,
            Configuration = snapshot.Configuration,
        };
        blueprint.Warnings.AddRange(snapshot.Gaps);
        return blueprint;
    }

    private Blueprint CloneDescriptors(PSObject source)
    {
        var filter = Device is null || Capture is not null ? null : this.ToFilter(Device);
        var blueprint = DescriptorCloner.Clone(SetChooser.Choose(DescriptorInput.Read(this, source, Options), filter), Speed);
        if (source.BaseObject is DeviceDescriptor tree)
        {
            blueprint.Names = new(tree.Manufacturer, tree.Product, tree.SerialNumber);
        }

        return blueprint;
    }

    private List<DescriptorPart> ReadReportDescriptors(object source) =>
        [.. DescriptorInput.Read(this, source, Options).SelectMany(set => set.Parts).Where(part => part.IsReport is not false)];

    private Blueprint Replay(string path, Blueprint? descriptors) =>
        CaptureCloner.Clone(() => this.OpenCapture(path), path, Device is null ? null : this.ToFilter(Device), descriptors);
}
