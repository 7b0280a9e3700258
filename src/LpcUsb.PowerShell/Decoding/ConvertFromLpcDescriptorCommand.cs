using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Inspection;

namespace LpcUsb.Commands;

/// <summary>Decodes descriptors from a file, from pasted text or from bytes, with no device attached.</summary>
/// <remarks>
/// <para>Reads a binary dump (the layout of sysfs, or one configuration alone), plain hex, C source, a hex dump, bytes as
/// Python prints them, HID items with their hex, a firmware image (Intel HEX, S-record, UF2, ELF or raw), or the output of lsusb -v,
/// USBView, USB Device Tree Viewer, Thesycon's dumper, umockdev-record, hid-recorder or usbhid-dump. The content tells the form, in
/// any encoding, and a warning says what a report leaves out.</para>
/// <para>It decodes device, configuration, string, BOS, hub, Microsoft OS and HID report descriptors,
/// with the class descriptors within them. Unknown ones keep their bytes and their place.</para>
/// <para>A damaged descriptor gives what can be read of it, with a warning that names the offset.</para>
/// <para>C is read as a compiler reads it, with the headers beside the file and in -IncludePath, and with -Define. Functions, buffers
/// and tables are passed over. A descriptor that cannot be worked out is an error that names the line.</para>
/// <para>A device has Configurations, a configuration Interfaces (one for each alternate setting) and Associations, and an interface
/// Endpoints. If the input has configurations but no device descriptor, the root has Configurations and Interfaces, and no ids.
/// The root's Warnings say what was wrong with the input.</para>
/// <para>Every node has a Name, such as Endpoint or CDC Union: Unknown for a type with no known meaning, and Unreadable for bytes that
/// cannot be split into descriptors. Its Fields, and GetValue(name), go by the specification's names, and each field has Offset, Value
/// and Meaning. Its Children are the descriptors beneath it, known or not, in the order of the bytes.</para>
/// <para>Bytes is the descriptor as it was sent: for a configuration or a BOS with the descriptors within it, and for a device only its
/// own 18. Offset is where it begins in the input, or for a live device in what Get-LpcDescriptor -Raw gives. ImageAddress is where a
/// firmware image holds it, from 0 in a raw image; otherwise it is null.</para>
/// <para>VendorName and ProductName come from the system's usb.ids, or from the file that LPCUSB_USB_IDS names, and are null without
/// one. Manufacturer, Product, SerialNumber and Description are the device's own strings. From a file they are filled in only if it
/// shows which string has which index.</para>
/// </remarks>
/// <example>
/// <code>ConvertFrom-LpcDescriptor -Data '09 02 19 00 01 01 00 80 32  09 04 00 00 01 ff 00 00 00  07 05 81 03 40 00 01'</code>
/// <para>Shows a configuration field by field.</para>
/// </example>
/// <example>
/// <code>Set-Content report.c 'const uint8_t report[] = { 0x05, 0x01, 0x09, 0x37, 0xA1, 0x01, 0x09, 0x37,
///     0x15, -127, 0x25, 127, 0x75, 8, 0x95, 1, 0x81, 0x06, 0xC0 };'
/// (ConvertFrom-LpcDescriptor report.c -Type HidReport).Reports</code>
/// <para>Lists the reports that a C array defines.</para>
/// </example>
/// <example needs="hardware">
/// <code>ConvertFrom-LpcDescriptor firmware/usbdesc.c -IncludePath firmware/inc -Define USB_HID=1</code>
/// <para>Decodes the descriptors of a project, with what the compiler's -I and -D would say.</para>
/// </example>
/// <example needs="hardware">
/// <code>ConvertFrom-LpcDescriptor /sys/bus/usb/devices/*/descriptors | Format-Table VendorId, ProductId, ProductName</code>
/// <para>Decodes what Linux has read from every device, which needs no permission.</para>
/// </example>
[Cmdlet(VerbsData.ConvertFrom, "LpcDescriptor", DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(DeviceDescriptor), typeof(ConfigurationSet), typeof(Descriptor), typeof(ReportDescriptor))]
public sealed class ConvertFromLpcDescriptorCommand : DescriptorInputCmdlet
{
    private protected override void Process(DescriptorDocument document, string? source)
    {
        foreach (var device in document.Warnings().GroupBy(finding => finding.Source))
        {
            this.WriteDamage(device, device.Key is null ? source : $"{source} ({device.Key})".TrimStart());
        }

        WriteObject(document.Descriptors, enumerateCollection: true);
    }
}
