using LpcUsb.Routing;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>The ways in which a call to the HID driver fails on every system.</summary>
internal static class HidFailure
{
    /// <summary><paramref name="what"/> follows "cannot".</summary>
    public static DriverFailure Unsupported(DeviceEntry device, string what) =>
        new(UsbdStatus.NotSupported, HidAdvice.Unsupported(device, what));

    public static DriverFailure Refused(DeviceEntry device, string reason) => new(UsbdStatus.RequestFailed, new(UsbError.IoError,
        $"The system's HID driver refused a report of {device} ({reason}). "
        + "Check its id and length against Get-LpcDescriptor -Type HidReport."));

    public static DriverFailure ReadFailed(DeviceEntry device, string reason) => new(UsbdStatus.RequestFailed, new(UsbError.IoError,
        $"The system's HID driver failed to read from {device} ({reason}), so reports may be missing here. "
        + "Read again. If that fails too, run Close-LpcDevice and try once more."));

    public static DriverFailure GaveUp(DeviceEntry device) => new(UsbdStatus.Timeout, new(UsbError.Timeout,
        $"{device} did not answer within the time that the system's HID driver allows, about 5 s. "
        + "Check the firmware, or plug it in again."));
}
