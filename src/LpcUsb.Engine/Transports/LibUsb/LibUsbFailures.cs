using System.Runtime.InteropServices;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.LibUsb;

/// <summary>Turns libusb's codes into statuses, and into errors with the remedy for this system.</summary>
internal static class LibUsbFailures
{
    public const string BindWinUsb =
        "Bind the WinUSB driver to it, with Zadig (https://zadig.akeo.ie) or with Microsoft OS descriptors in its firmware";

    /// <summary>From enum libusb_transfer_status.</summary>
    public static UsbdStatus FromTransferStatus(int status) => status switch
    {
        0 => UsbdStatus.Success,
        2 => UsbdStatus.Timeout,
        3 => UsbdStatus.Cancelled,
        4 => UsbdStatus.Stall,
        5 => UsbdStatus.DeviceGone,
        6 => UsbdStatus.DataOverrun,
        _ => UsbdStatus.NotResponding,
    };

    public static UsbdStatus ToStatus(this LibUsbError error) => error switch
    {
        LibUsbError.Success => UsbdStatus.Success,
        LibUsbError.InvalidParameter => UsbdStatus.InvalidParameter,
        LibUsbError.NoDevice => UsbdStatus.DeviceGone,
        LibUsbError.NotFound => UsbdStatus.InvalidPipeHandle,
        LibUsbError.Busy => UsbdStatus.Busy,
        LibUsbError.Timeout => UsbdStatus.Timeout,
        LibUsbError.Overflow => UsbdStatus.DataOverrun,
        LibUsbError.Pipe => UsbdStatus.Stall,
        LibUsbError.NoMemory => UsbdStatus.InsufficientResources,
        LibUsbError.NotSupported => UsbdStatus.NotSupported,
        _ => UsbdStatus.RequestFailed,
    };

    /// <summary>Right after a call that keeps errno: libusb has no code for a lack of bandwidth, but leaves Linux's there.</summary>
    public static UsbdStatus ToStatusWithErrno(this LibUsbError error)
    {
        const int noSpace = 28, noMemory = 12;
        return (error is LibUsbError.Io or LibUsbError.Other && Os.IsLinux ? Marshal.GetLastWin32Error() : 0) switch
        {
            noSpace => UsbdStatus.NoBandwidth,
            noMemory => UsbdStatus.InsufficientResources,
            _ => error.ToStatus(),
        };
    }

    /// <summary>For an isochronous URB that was refused; null if the status says enough.</summary>
    public static UsbException? ForPackets(Urb urb, UsbdStatus status)
    {
        var what = $"isochronous transfers on endpoint 0x{urb.Endpoint:X2}";
        return status switch
        {
            UsbdStatus.InvalidParameter when Backend.IsWindows && !urb.IsIn => new(UsbError.NotSupported,
                $"WinUSB makes {what} only of packets of the endpoint's full size. "
                + "Leave -PacketLength out and give the data in one piece, or bind libusbK to the device with Zadig."),
            UsbdStatus.InvalidParameter => new(UsbError.NotSupported,
                $"The system refused the size of the packets for {what}. "
                + "Select a setting with smaller ones; LIBUSB_DEBUG=3 gives the reason."),
            UsbdStatus.NotSupported => new(UsbError.NotSupported,
                $"The device's driver cannot make {what}. On Windows, bind WinUSB (from Windows 8.1 on) or libusbK to it."),
            UsbdStatus.RequestFailed => new(UsbError.IoError,
                $"The system refused {what}. The bus may lack the bandwidth, or the queue reach too far ahead: select a setting with "
                + "smaller packets, or lower Set-LpcPipe -QueueDepth. LIBUSB_DEBUG=3 gives the reason."),
            _ => null,
        };
    }

    public static UsbException ForOpen(LibUsbEntry device, LibUsbError error) => error switch
    {
        LibUsbError.Access => new(UsbError.AccessDenied,
            $"You may not open {device}{(Os.IsLinux ? ", because no udev rule gives you " + device.NodePath : "")}. "
            + HowToGainAccess(device)),
        LibUsbError.NoDevice =>
            new(UsbError.DeviceGone, $"{device} is no longer plugged in. Plug it in again; Wait-LpcDevice waits for that."),
        LibUsbError.NotSupported or LibUsbError.NotFound when Os.IsWindows =>
            new(UsbError.NotSupported, $"{device} has no driver that libusb can use. {BindWinUsb}."),
        LibUsbError.Busy => new(UsbError.Busy, $"Another program holds {device}. Close that program."),
        _ => new(UsbError.IoError,
            $"{device} could not be opened (libusb: {error}). Plug it in again; set LIBUSB_DEBUG=3 to see libusb's reason."),
    };

    /// <summary><paramref name="number"/> is the interface, or null if a holder of any interface is in the way.</summary>
    public static UsbException ForHeldInterface(LibUsbEntry device, int? number, bool heldByKernel)
    {
        var (index, driver) = Sysfs.Drivers(device.PortPath).FirstOrDefault(bound => bound.Interface == (number ?? bound.Interface));
        var what = number is null && driver is null ? $"an interface of {device}" : $"interface {number ?? index} of {device}";
        var program = Os.IsLinux ? $"Close it; 'fuser -v {device.NodePath}' names it." : "Close it.";
        var command = $"Open-LpcDevice {device.Id} -DetachKernelDriver{(number is null ? "" : $" -Interface {number}")}";
        var harm = Harm.Of(device, "Detaching", number is null ? [] : [(byte)number], []) is { } found ? " " + found.Warning : "";
        var detach = $"Take it over with '{command}'{(Os.IsMacOS ? ", as root" : "")}; the driver gets it back on close.{harm}";
        return new(UsbError.Busy, driver is not (null or Sysfs.Program) ? $"The kernel driver {driver} holds {what}. {detach}"
            : heldByKernel ? $"A kernel driver holds {what}. {detach}"
            : $"Another program holds {what}. {program}");
    }

    public static UsbException ForClaim(LibUsbEntry device, byte number, LibUsbError error) => error switch
    {
        LibUsbError.NotSupported when Os.IsWindows =>
            new(UsbError.NotSupported, $"Interface {number} of {device} has no driver that libusb can use. {BindWinUsb}."),
        _ when !device.InSystem.IsEnabled => device.Blocked(),
        LibUsbError.NotFound => new(UsbError.InvalidEndpoint,
            $"The system knows no interface {number} on {device}. Select a configuration with Set-LpcConfiguration -Force."),
        _ => ForOpen(device, error),
    };

    private static string HowToGainAccess(LibUsbEntry device) =>
        Os.IsWindows ? "Windows lets one program open a device at a time, and keeps keyboards and mice for itself. "
            + "Close the program that uses it."
        : Os.IsMacOS ? "Close the program that uses it, or run PowerShell with sudo."
        : UdevRule.HowToAdd(device.VendorId, device.ProductId);
}
