using System.ComponentModel;
using LpcUsb.Devices;
using LpcUsb.Text;
using LpcUsb.Transports.UsbIp;

namespace LpcUsb.Commands;

/// <summary>
/// Text for the table of USB/IP devices. It imports none to read its names, since most servers reset a device afterwards.
/// Public only because format files must call it; not part of the API.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class UsbIpDisplay
{
    private const string TypeName = "LpcUsb.Devices.UsbDevice#Remote";

    private static readonly object Gate = new();

    /// <summary>Empty unless it is known already.</summary>
    public static string SerialNumber(PSObject shown) =>
        shown.BaseObject is UsbDevice device
            ? SafeText.ForTerminal(device.Names.Known?.SerialNumber)
            : shown.GetText(nameof(UsbDevice.SerialNumber));

    /// <summary>The device's Name, which is its own only if that is known already.</summary>
    public static string Product(PSObject shown) => shown.GetText(nameof(UsbDevice.Name));

    /// <summary>Gives a USB/IP device this table. PowerShell keeps the type name with the object, for every runspace.</summary>
    internal static UsbDevice WithView(UsbDevice device)
    {
        if (device.Transport != UsbIpTransport.TransportName)
        {
            return device;
        }

        lock (Gate)
        {
            var names = PSObject.AsPSObject(device).TypeNames;
            if (!names.Contains(TypeName))
            {
                names.Insert(0, TypeName);
            }
        }

        return device;
    }
}
