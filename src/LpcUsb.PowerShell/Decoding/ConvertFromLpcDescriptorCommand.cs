using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Inspection;

namespace LpcUsb.Commands;

/// <summary>Decodes descriptors from a file, from pasted text or from bytes, with no device attached.</summary>
/// <remarks>
/// <para>Reads a binary dump (the layout of sysfs, or one configuration alone), plain hex, C source, a hex dump, a firmware
/// image (Intel HEX, S-record, UF2, ELF or raw), or the output of lsusb -v, USBView, USB Device Tree Viewer, Thesycon's dumper,
/// umockdev-record, hid-recorder or usbhid-dump. The content tells the form, in any encoding, and a warning says what a report
/// leaves out.</para>
/// <para>It decodes device, configuration, string, BOS, hub, Microsoft OS and HID report descriptors,
/// with the class descriptors within them. Unknown ones keep their bytes and their place.</para>
/// <para>A damaged descriptor gives what can be read of it, with a warning that names the offset.</para>
/// <para>C is read as a compiler reads it, with the headers beside the file and in -IncludePath, and with -Define. Functions, buffers
/// and tables are passed over. A descriptor that cannot be worked out is an error that names the line.</para>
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
