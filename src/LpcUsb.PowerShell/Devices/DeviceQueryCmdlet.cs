using System.ComponentModel;
using LpcUsb.Devices;
using LpcUsb.Queries;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that searches for devices, where any number may match.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class DeviceQueryCmdlet : LpcCmdlet
{
    private DevicePart? givenPart;

    private protected DeviceQueryCmdlet()
    {
    }

    /// <summary>
    /// A VID:PID, a serial number or an Id, with wildcards if you like; a PortPath; a serial port, such as COM7 or /dev/ttyACM0;
    /// a disk, such as /dev/sdb or E:; or a device. The default is any device.
    /// </summary>
    [Parameter(Position = 0, ValueFromPipeline = true)]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    [SupportsWildcards]
    [ValidateNotNullOrEmpty]
    public PSObject[]? Device { get; set; }

    /// <summary>Only devices with this vendor id, such as 0x1209 or '1209'.</summary>
    [Parameter]
    [Alias("VID")]
    [UsbIdTransformation]
    public ushort? VendorId { get; set; }

    /// <summary>Only devices with this product id, such as 0x0001 or '0001'.</summary>
    [Parameter]
    [UsbIdTransformation]
    public ushort? ProductId { get; set; }

    /// <summary>Only devices with this serial number. It is a wildcard pattern only if no device has that very text.</summary>
    [Parameter]
    [SupportsWildcards]
    [ValidateNotNullOrEmpty]
    public string? SerialNumber { get; set; }

    /// <summary>Only devices with this Name, in any letter case; * and ? are wildcards.</summary>
    [Parameter]
    [SupportsWildcards]
    [ValidateNotNullOrEmpty]
    public string? Name { get; set; }

    /// <summary>Only devices on this bus, as lsusb numbers it.</summary>
    [Parameter]
    public int? Bus { get; set; }

    /// <summary>Only devices with this address, which lsusb calls the device number.</summary>
    [Parameter]
    public int? Address { get; set; }

    /// <summary>
    /// Only devices of this class, or with an interface of it: a code such as 3, or a name such as Hid, Cdc or MassStorage.
    /// </summary>
    [Parameter]
    [ArgumentCompleter(typeof(ClassCompleter))]
    [UsbClassTransformation]
    public byte? Class { get; set; }

    /// <summary>Only devices with a top-level HID collection on this usage page, such as 0xFF00.</summary>
    [Parameter]
    [UsbIdTransformation]
    public ushort? UsagePage { get; set; }

    /// <summary>Only devices with a top-level HID collection of this usage.</summary>
    [Parameter]
    [UsbIdTransformation]
    public ushort? Usage { get; set; }

    /// <summary>The device in hand, if it was given as an object. It may stand for one of its serial ports.</summary>
    private protected UsbDevice? GivenHandle => givenPart?.Handle;

    private protected override void Process()
    {
        var criteria = new DeviceQuery
        {
            VendorId = VendorId,
            ProductId = ProductId,
            SerialNumber = SerialNumber,
            Name = Name,
            Bus = Bus,
            Address = Address,
            Class = Class,
            Usage = UsageFilter.Of(UsagePage, Usage),
        };
        foreach (var given in Device ?? new PSObject?[] { null })
        {
            givenPart = DevicePart.Of(given?.BaseObject);
            var only = givenPart?.Device;
            var isText = given is not null && only is null;
            Attempt(only ?? given?.BaseObject, () => Process(isText ? Naming(criteria, given!) : criteria, only));
        }
    }

    /// <summary>Writes the matches. One that was named by a serial port still stands for that.</summary>
    private protected void WriteMatches(DeviceQuery query, IEnumerable<UsbDevice> matches)
    {
        foreach (var match in matches)
        {
            match.Acknowledge();
            WriteObject(UsbIpDisplay.WithView(match.Equals(givenPart?.Device) ? GivenHandle! : query.Narrow(match)));
        }
    }

    /// <summary>For a search of the whole computer, after a listing.</summary>
    private protected void WarnIfOutOfSight(string what)
    {
        if (UsbHost.LocalTransport.BusFailure is { Error: UsbError.LibusbNotFound })
        {
            WriteWarning($"Only HID devices and serial ports are {what}, because libusb is not installed. "
                + "Test-LpcEnvironment says how to get it.");
        }
    }

    /// <summary><paramref name="only"/> is the device object given, which is then the only candidate.</summary>
    private protected abstract void Process(DeviceQuery query, UsbDevice? only);

    private static DeviceQuery Naming(DeviceQuery criteria, PSObject given) => criteria with
    {
        Text = DeviceArgument.AsText(given),
        SerialNumber = criteria.SerialNumber ?? DeviceArgument.SerialNumberInRow(given),
    };
}
