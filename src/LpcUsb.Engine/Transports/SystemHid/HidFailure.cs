using System.Diagnostics.CodeAnalysis;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>How a call to the HID driver failed, as the status of its URB. It never leaves the transport.</summary>
[SuppressMessage("Naming", "CA1710", Justification = "It is a status that unwinds one call, and no caller sees it.")]
internal sealed class HidFailure(UsbdStatus status, UsbException? detail = null) : Exception
{
    public UsbdStatus Status => status;

    /// <summary>Null where the status says it all.</summary>
    public UsbException? Detail => detail;

    /// <summary><paramref name="what"/> follows "cannot".</summary>
    public static HidFailure Unsupported(DeviceEntry device, string what) =>
        new(UsbdStatus.NotSupported, HidAdvice.Unsupported(device, what));

    public static HidFailure Refused(DeviceEntry device, string reason) => new(UsbdStatus.RequestFailed, new(UsbError.IoError,
        $"The system's HID driver refused a report of {device} ({reason}). "
        + "Check its id and length against Get-LpcDescriptor -Type HidReport."));

    public static HidFailure GaveUp(DeviceEntry device) => new(UsbdStatus.Timeout, new(UsbError.Timeout,
        $"{device} did not answer within the time that the system's HID driver allows, about 5 s. "
        + "Check the firmware, or plug it in again."));
}
