using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>Explains a failed transfer: the cause, what moved, and what to do next.</summary>
internal static class TransferFailures
{
    public const string BandwidthRemedy =
        "Select a setting with smaller packets, stop other audio or video devices, or move the device to another controller.";

    public static UsbException Ended(DeviceSession session) => new(UsbError.DeviceGone, EndedMessage(session));

    /// <summary><paramref name="moved"/> is a sentence on the bytes that got through, or empty.</summary>
    public static UsbException ForPipe(
        DeviceSession session, Transfer transfer, UsbException? detail, int timeoutMilliseconds, string moved)
    {
        // A refusal that turned out to be an unplug is explained as one.
        detail = transfer.UsbdStatus == UsbdStatus.DeviceGone && detail?.Error != UsbError.DeviceGone ? null : detail;
        var pipe = $"Endpoint 0x{transfer.Endpoint:X2} of {session.Device.Label}";
        var isStream = session.Configurator.KnownPipes.Any(known => known.Address == transfer.Endpoint && known.Stream is not null);
        var (error, message) = transfer.UsbdStatus switch
        {
            UsbdStatus.Timeout when transfer.Endpoint >= 0x80 => (UsbError.Timeout, transfer.Length == 0
                ? $"{pipe} sent nothing within {timeoutMilliseconds} ms. "
                    + "Check that the device has something to send, or raise -TimeoutMilliseconds (0 waits for ever)."
                : $"{pipe} did not finish the read within {timeoutMilliseconds} ms. "
                    + $"Ask for less with -Length, {(isStream ? "read -Until a delimiter" : "have the device end with a short packet")}, "
                    + "or raise -TimeoutMilliseconds."),
            UsbdStatus.Timeout when isStream => (UsbError.Timeout,
                $"{pipe} did not take the data within {timeoutMilliseconds} ms. The port may be held back by flow control, or be slow: "
                + "check it with Get-LpcSerialPort, or raise -TimeoutMilliseconds."),
            UsbdStatus.Timeout => (UsbError.Timeout,
                $"{pipe} did not take the data within {timeoutMilliseconds} ms. "
                + "The device may be waiting for its replies to be read; read them, or raise -TimeoutMilliseconds."),
            UsbdStatus.Stall or UsbdStatus.EndpointHalted => (UsbError.Stall,
                $"{pipe} is halted (STALL). Clear it with 'Reset-LpcPipe {session.Device.Id} -Endpoint 0x{transfer.Endpoint:X2}'."),
            UsbdStatus.DataOverrun => (UsbError.Overflow,
                $"{pipe} sent a packet larger than its descriptor allows, so the data is unreliable. "
                + "Correct wMaxPacketSize or the firmware."),
            _ => ForAnyTransfer(session, transfer.UsbdStatus, $"A transfer on endpoint 0x{transfer.Endpoint:X2} of {session.Device.Label}"),
        };
        if (transfer is { UsbdStatus: UsbdStatus.Timeout, Endpoint: >= 0x80, Length: 0 })
        {
            message = $"{message} {session.Connection.ExplainSilence(transfer.Endpoint)}".TrimEnd();
        }

        return new UsbException(detail?.Error ?? error, $"{detail?.Message ?? message} {moved}".TrimEnd(), detail) { Target = transfer };
    }

    public static UsbException ForControl(DeviceSession session, Urb urb, Transfer transfer, int timeoutMilliseconds)
    {
        var device = session.Device.Label;
        var request = Describe(urb);
        var (error, message) = transfer.UsbdStatus switch
        {
            UsbdStatus.Timeout => (UsbError.Timeout,
                $"{device} did not answer {request} within {timeoutMilliseconds} ms. Raise -TimeoutMilliseconds, or try Reset-LpcDevice."),
            UsbdStatus.Stall or UsbdStatus.EndpointHalted => (UsbError.Stall,
                $"{device} refused {request} (STALL): it does not support the request, these values, or the request in its present "
                + "state. Check them against the firmware. Endpoint 0 itself is not halted, but a device may stay in an error "
                + "state until its own request clears that, as DFU_CLRSTATUS does."),
            UsbdStatus.DataOverrun => (UsbError.Overflow,
                $"{device} answered {request} with more than was asked for. Raise -Length, or correct the firmware."),
            _ => ForAnyTransfer(session, transfer.UsbdStatus, $"On {device}, {request}"),
        };
        if (transfer.UsbdStatus == UsbdStatus.Timeout)
        {
            message = $"{message} {session.Entry.ExplainSilence(0)}".TrimEnd();
        }

        return new UsbException(urb.Failure?.Error ?? error, urb.Failure?.Message ?? message, urb.Failure) { Target = transfer };
    }

    /// <summary>
    /// Pulling a cable shows first as a bus error, and only a moment later as a missing device; on Windows it may show as a stall;
    /// and closing shows as a cancel. This finds out which it was, so that both are DeviceGone. It may block for half a second.
    /// </summary>
    public static UsbdStatus Settle(DeviceSession session, UsbdStatus status, CallContext call)
    {
        const int patienceMilliseconds = 500;
        if (status == UsbdStatus.Success)
        {
            return status;
        }

        var start = Clock.Now;
        var isHidden = session.Entry.Capabilities.HidesUnplug;
        var isSuspect = status == UsbdStatus.NotResponding || (isHidden && status is UsbdStatus.Stall or UsbdStatus.RequestFailed);
        while (isSuspect && session.IsAlive && Clock.MillisecondsSince(start) < patienceMilliseconds)
        {
            var probe = Urb.ForControl(StandardRequests.ForDeviceStatus);
            var answer = session.Control.Send(probe, patienceMilliseconds, call);
            if (answer is UsbdStatus.Success or UsbdStatus.DeviceGone || (answer == UsbdStatus.Stall && !isHidden))
            {
                break;
            }

            if (isHidden)
            {
                session.Device.List.TryRefresh(call);
            }

            call.Sleep(20);
        }

        var mayBeTheEnd = isSuspect || status.ToTransferStatus() is TransferStatus.Cancelled or TransferStatus.Error;
        return mayBeTheEnd && !session.IsAlive ? UsbdStatus.DeviceGone : status;
    }

    private static string EndedMessage(DeviceSession session) => !session.Entry.InSystem.IsEnabled ? session.Entry.Blocked().Message
        : session.Stack.IsGone
        ? $"{session.Device.Label} was unplugged, or has restarted. "
            + "Plug it in again; Wait-LpcDevice waits for that, and the same device object then works."
        : $"{session.Device.Label} was closed while it was in use. Run the command again, which opens it.";

    private static (UsbError, string) ForAnyTransfer(DeviceSession session, UsbdStatus status, string what) => status switch
    {
        _ when !session.Entry.InSystem.IsEnabled => (UsbError.AccessDenied, session.Entry.Blocked().Message),
        UsbdStatus.DeviceGone => (UsbError.DeviceGone, EndedMessage(session)),
        UsbdStatus.Cancelled => (UsbError.Cancelled,
            $"{what} was cancelled by a reset or a change of configuration. Run the command again."),
        UsbdStatus.Busy => (UsbError.Busy,
            $"{what} failed because a driver or another program holds the device. "
            + "Close that program, or use Open-LpcDevice -DetachKernelDriver."),
        UsbdStatus.NotSupported => (UsbError.NotSupported,
            $"{what} is not supported by this system's driver. "
            + "On Windows the driver must be WinUSB, which keeps a device in its first configuration."),
        UsbdStatus.InvalidPipeHandle => (UsbError.InvalidEndpoint,
            $"{what} names something that the system does not know. "
            + "Select the configuration again with Set-LpcConfiguration -Force."),
        UsbdStatus.InsufficientResources => (UsbError.LimitExceeded,
            $"{what} needs more memory than the system grants to USB. "
            + "Lower -MaximumTransferSize or -QueueDepth with Set-LpcPipe; on Linux, usbcore.usbfs_memory_mb raises the limit."),
        UsbdStatus.NoBandwidth => (UsbError.LimitExceeded,
            $"{what} was refused, because the bus has too little bandwidth left. {BandwidthRemedy}"),
        UsbdStatus.NotResponding => (UsbError.IoError,
            $"{what} failed on the bus: no answer, or a damaged packet. "
            + "Check the cable and the power, then try Reset-LpcDevice."),
        _ => (UsbError.IoError,
            $"{what} was refused by the system ({status}). "
            + "Try Reset-LpcDevice; LIBUSB_DEBUG=3 and the kernel's log give the reason."),
    };

    private static string Describe(Urb urb) => urb.Function switch
    {
        UrbFunction.SelectConfiguration => $"selecting configuration {urb.Setup.Value}",
        UrbFunction.SelectInterface => $"selecting setting {urb.Setup.Value} of interface {urb.Setup.Index}",
        UrbFunction.ResetPipe or UrbFunction.AbortPipe => $"resetting endpoint 0x{urb.Endpoint:X2}",
        UrbFunction.ResetDevice => "a reset",
        UrbFunction.ControlTransfer =>
            $"the {urb.Setup.Type.ToString().ToLowerInvariant()} request 0x{urb.Setup.Request:X2} (setup {urb.Setup})",
        _ => $"the request for descriptor type 0x{urb.Setup.Value >> 8:X2}, index {urb.Setup.Value & 0xFF}",
    };
}
