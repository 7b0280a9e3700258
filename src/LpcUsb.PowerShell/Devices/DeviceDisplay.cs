using System.ComponentModel;
using LpcUsb.Admin;
using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>Text for the views of devices and ports. Public only because format files must call it; not part of the API.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class DeviceDisplay
{
    private const int WidestCell = 14;

    /// <summary>Its classes, without the data interface that every serial port and network adapter has.</summary>
    public static string Class(PSObject shown)
    {
        var classes = ItemsOf(shown, nameof(UsbDevice.Classes));
        return Clip(string.Join(",", classes.Contains("Cdc") ? classes.Except(["CdcData"]) : classes));
    }

    /// <summary>What a user would look for: its serial ports and disks, or else its drivers.</summary>
    public static string Use(PSObject shown)
    {
        List<string> nodes = [.. ItemsOf(shown, nameof(UsbDevice.PortNames)), .. ItemsOf(shown, nameof(UsbDevice.Disks))];

        // A disk of Windows' is better known by its letter.
        if (nodes.RemoveAll(node => node.StartsWith(@"\\.\", StringComparison.Ordinal)) > 0)
        {
            nodes.AddRange(ItemsOf(shown, nameof(UsbDevice.MountPoints)));
        }

        return shown.Properties[nameof(UsbDevice.IsEnabled)]?.Value is false
            ? "(blocked)"
            : Clip(string.Join(",", nodes.Count > 0 ? nodes : ItemsOf(shown, nameof(UsbDevice.Drivers))));
    }

    /// <summary>As much of it as the table has room for.</summary>
    public static string SerialNumber(PSObject shown) => Clip(shown.GetText(nameof(UsbDevice.SerialNumber)));

    /// <summary>A list, safe for a terminal.</summary>
    public static string List(PSObject shown, string name) => string.Join(", ", ItemsOf(shown, name));

    /// <summary>What is in a port, and what is wrong with it.</summary>
    public static string Occupant(PSObject shown)
    {
        var device = shown.Properties[nameof(HubPort.Device)]?.Value;
        string?[] parts =
        [
            shown.Get<bool>(nameof(HubPort.IsOverCurrent)) ? "(overcurrent)" : null,
            device is UsbDevice live ? Display.Text($"{live.VidPid} {live.Name}")
                : device is null && shown.Get<bool>(nameof(HubPort.IsConnected)) ? "(connected, but not listed)"
                : device?.ToString(),
            shown.Get<bool>(nameof(HubPort.IsSuspended)) ? "(suspended)" : null,
        ];
        return string.Join(" ", parts.OfType<string>());
    }

    // PowerShell sizes this table by its content, and would leave the name no room.
    private static string Clip(string text) => text.Length <= WidestCell ? text : text.Substring(0, WidestCell - 3) + "...";

    private static List<string> ItemsOf(PSObject shown, string name) => [.. shown.GetItems(name).Select(item => Display.Text($"{item}"))];
}
