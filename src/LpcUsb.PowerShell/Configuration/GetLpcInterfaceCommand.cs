using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Queries;

namespace LpcUsb.Commands;

/// <summary>Searches a device's interfaces.</summary>
/// <remarks>
/// <para>Returns each alternate setting of the active configuration that matches every criterion given, and nothing if none does.
/// An unconfigured device's first configuration is searched. A closed device stays closed where the system has a copy.</para>
/// </remarks>
/// <example><code>$board | Get-LpcInterface -Class 0xFF</code><para>Finds the vendor-specific interfaces.</para></example>
[Cmdlet(VerbsCommon.Get, "LpcInterface")]
[OutputType(typeof(InterfaceDescriptor))]
public sealed class GetLpcInterfaceCommand : DeviceCmdlet
{
    /// <summary>Only the interface with this bInterfaceNumber.</summary>
    [Parameter]
    public byte? Number { get; set; }

    /// <summary>Only settings with this bAlternateSetting.</summary>
    [Parameter]
    public byte? AlternateSetting { get; set; }

    /// <summary>Only settings with this bInterfaceClass, such as 3; or with this class by name, such as Hid.</summary>
    [Parameter]
    [ArgumentCompleter(typeof(ClassCompleter))]
    [UsbClassTransformation]
    public byte? Class { get; set; }

    /// <summary>Only settings with this bInterfaceSubClass.</summary>
    [Parameter]
    public byte? SubClass { get; set; }

    /// <summary>Only settings with this bInterfaceProtocol.</summary>
    [Parameter]
    public byte? Protocol { get; set; }

    /// <summary>Only interfaces with a top-level HID collection on this usage page, such as 0xFF00.</summary>
    [Parameter]
    [UsbIdTransformation]
    public ushort? UsagePage { get; set; }

    /// <summary>Only interfaces with a top-level HID collection of this usage.</summary>
    [Parameter]
    [UsbIdTransformation]
    public ushort? Usage { get; set; }

    /// <summary>Searches the configuration with this bConfigurationValue, in place of the active one.</summary>
    [Parameter]
    public byte? Configuration { get; set; }

    private protected override void Process(UsbDevice device)
    {
        var value = Configuration ?? Given.Configuration;
        var searched = (value is null ? device.LookAtConfiguration(Call) : null)
            ?? device.LookAtDescriptor(Call).Configurations.FirstOrDefault(known => (value ?? known.Value) == known.Value)
            ?? throw new UsbException(UsbError.InvalidData,
                $"{device.Label} has no such configuration. Get-LpcConfiguration -All lists those it has.");
        var withUsage = UsageFilter.Of(UsagePage, Usage)?.InterfacesOf(device);
        var found = searched.FindInterfaces(Number, AlternateSetting, Class, SubClass, Protocol)
            .Where(setting => withUsage?.Contains(setting.Number) ?? true);
        WriteObject(Number is null ? found.Where(Given.Holds) : found, enumerateCollection: true);
    }
}
