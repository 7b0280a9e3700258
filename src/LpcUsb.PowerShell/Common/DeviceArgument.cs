using System.Text.RegularExpressions;
using LpcUsb.Admin;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Queries;
using LpcUsb.Transports.UsbIp;

namespace LpcUsb.Commands;

/// <summary>Reads what users pass as -Device.</summary>
internal static class DeviceArgument
{
    private const int LongestSerialNumber = 126;

    /// <summary>The device, if the value is one or belongs to one.</summary>
    public static UsbDevice? AsDevice(object? value) => DevicePart.Of(ByteData.Unwrap(value))?.Device;

    /// <summary>
    /// A serial number that PowerShell took for a number keeps its spelling; a copy of a device or its part, as a job returns it,
    /// gives the Id, or the serial port that it stands for.
    /// </summary>
    public static string AsText(PSObject value)
    {
        if (value.BaseObject is string or ValueType)
        {
            return value.ToString();
        }

        if (value.BaseObject is Descriptor or ReportDescriptor || value.TypeNames.Contains($"Deserialized.{typeof(Descriptor).FullName}"))
        {
            throw new UsbException(UsbError.DeviceNotFound,
                $"This descriptor ({Display.Text(value.ToString())}) was not read from a device in this process, so it names none. "
                + "Name the device, or make one of its descriptors with New-LpcVirtualDevice.");
        }

        CsvRows.RequireColumns(value);
        if (value.Properties[nameof(UsbDevice.PortName)]?.Value is string { Length: > 0 } portName)
        {
            return portName;
        }

        var owner = value.Properties[nameof(Transfer.Device)]?.Value is { } device ? PSObject.AsPSObject(device) : value;
        var id = owner.Properties[nameof(UsbDevice.Id)]?.Value as string;
        var vidPid = owner.Properties[nameof(UsbDevice.VidPid)]?.Value as string;

        // A row of a file may be old, and must not find another model that has taken the port since.
        var isLocal = id is not null && UsbIpId.Parse(id) is null;
        return IsRow(value) && isLocal && vidPid is not null ? $"{vidPid} ({id})" : id ?? vidPid ?? owner.ToString();
    }

    /// <summary>The serial number in a row of a file, which must not find another unit of its model.</summary>
    public static string? SerialNumberInRow(PSObject value) =>
        IsRow(value) && value.Properties[nameof(UsbDevice.VidPid)] is not null
        && value.Properties[nameof(UsbDevice.SerialNumber)]?.Value is string serial && !string.IsNullOrWhiteSpace(serial)
            ? serial.Trim()
            : null;

    public static UsbDevice Resolve(PSObject value, CallContext call) => (Live(value) ?? Find(value, call)).Device;

    /// <summary>The device, narrowed to the interface or endpoint that the value stands for.</summary>
    public static DevicePart ResolvePart(PSObject value, CallContext call)
    {
        if (Live(value) is { } live)
        {
            return live;
        }

        var found = Find(value, call);
        var recorded = value.BaseObject is PSCustomObject ? value.Properties[nameof(Transfer.Endpoint)]?.Value : null;
        return recorded is not (null or "") && LanguagePrimitives.TryConvertTo(recorded, out byte endpoint)
            ? DevicePart.OfTraffic(found.Device, endpoint)
            : found;
    }

    /// <summary>For a parameter that also takes bytes or a file: the device that the value names, if it can be nothing else.</summary>
    public static DevicePart? TryResolve(LpcCmdlet cmdlet, object value)
    {
        var given = PSObject.AsPSObject(value);
        if (given.BaseObject is not string text)
        {
            var isCopy = given.TypeNames.Contains($"Deserialized.{typeof(UsbDevice).FullName}");
            return isCopy ? ResolvePart(given, cmdlet.Call) : DevicePart.Of(given.BaseObject);
        }

        var device = IsSpelledAsDevice(text) ? UsbHost.Resolve(text, cmdlet.Call)
            : text.Length <= LongestSerialNumber && !cmdlet.IsFile(text) ? UsbHost.FindByLabel(text, cmdlet.Call)
            : null;
        return device?.Whole;
    }

    /// <summary>Whether the text is a VID:PID, an Id or the usual name of a serial port.</summary>
    public static bool IsSpelledAsDevice(string text) => DeviceQuery.IsSpelledAsPort(text)
        || Regex.IsMatch(text, @"^\s*([0-9a-f]{4}:[0-9a-f]{4}\s*$|(usb|usbip|hid|serial|virtual):)",
            RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);

    private static bool IsRow(PSObject value) =>
        value.BaseObject is PSCustomObject && !value.TypeNames.Contains($"Deserialized.{typeof(UsbDevice).FullName}");

    private static DevicePart? Live(PSObject value) => value.BaseObject is DeviceTreeNode { IsMatch: false } hub
        ? throw new UsbException(UsbError.InvalidData,
            $"The hub {hub.Device.Label} is in this tree only because a match hangs behind it, and was passed over. "
            + "Leave -Tree out; or, if you mean the hub, name it.")
        : DevicePart.Of(value.BaseObject);

    private static DevicePart Find(PSObject value, CallContext call)
    {
        var device = UsbHost.Resolve(AsText(value), call);
        if (SerialNumberInRow(value) is { } listed && device.SerialNumber?.Trim() != listed)
        {
            throw new UsbException(UsbError.DeviceNotFound,
                $"{device.Label} has the serial number '{Display.Text(device.SerialNumber ?? "")}', and not '{Display.Text(listed)}' "
                + "as in this row, so it is another unit. List the devices again.");
        }

        return UsbIpDisplay.WithView(device).Whole;
    }
}
