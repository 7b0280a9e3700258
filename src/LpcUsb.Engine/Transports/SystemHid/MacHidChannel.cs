using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using System.Text;
using HidSharp;
using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Routing;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>
/// An open HID interface of macOS. Reports move through HidSharp, which puts a zero in front of one that has no id. IOKit is called
/// directly for GET_REPORT, since HidSharp has it only for features, and without the length of the answer.
/// </summary>
[SuppressMessage("Globalization", "CA2101", Justification = "The path is passed as bytes.")]
internal sealed class MacHidChannel : IHidChannel
{
    private const string IOKit = "/System/Library/Frameworks/IOKit.framework/IOKit";
    private const string CoreFoundation = "/System/Library/Frameworks/CoreFoundation.framework/CoreFoundation";
    private const uint PipeStalled = 0xE000404F, HostPipeStalled = 0xE0005000, NoDevice = 0xE00002C0, NotAttached = 0xE00002D9;
    private const int PauseMilliseconds = 100, WriteMilliseconds = 5000;

    private readonly DeviceEntry entry;
    private readonly HidDevice device;
    private readonly HidStream stream;
    private readonly byte[] buffer;
    private readonly int skipped;
    private volatile bool isStopped, isGone;

    public MacHidChannel(DeviceEntry entry, HidDevice device, ReportDescriptor descriptor)
    {
        this.entry = entry;
        this.device = device;
        skipped = descriptor.UsesReportIds ? 0 : 1;
        try
        {
            buffer = new byte[device.GetMaxInputReportLength()];
            stream = device.Open();
        }
        catch (Exception refusal) when (refusal is IOException or UnauthorizedAccessException or TimeoutException)
        {
            throw new UsbException(UsbError.AccessDenied, $"{entry} could not be opened. Close the program that uses it. For a keyboard "
                + "or a mouse, allow your terminal under Privacy & Security, Input Monitoring.", refusal);
        }

        stream.ReadTimeout = PauseMilliseconds;
        stream.WriteTimeout = WriteMilliseconds;
    }

    public bool CanRead => buffer.Length > 0;

    // HidSharp's own queue.
    public int QueueDepth => 512;

    public byte[]? Read(out bool waited)
    {
        // HidSharp does not say whether its queue was empty, but taking from it is far quicker than the bus can be.
        const double quickMilliseconds = 0.05;
        var start = Clock.Now;
        waited = true;
        while (!isStopped)
        {
            try
            {
                var length = stream.Read(buffer, 0, buffer.Length);
                waited = Clock.MillisecondsSince(start) > quickMilliseconds;
                return buffer.Slice(skipped, Math.Max(0, length - skipped));
            }
            catch (TimeoutException)
            {
            }
            catch (Exception failure) when (failure is IOException or ObjectDisposedException)
            {
                isGone = true;
                throw new DriverFailure(UsbdStatus.DeviceGone);
            }
        }

        return null;
    }

    public void StopReading() => isStopped = true;

    public void Write(byte id, byte[] report, CancellationToken cancellation) => Set(ReportType.Output, id, report, cancellation);

    public byte[] Get(ReportType type, byte id, int length, CancellationToken cancellation)
    {
        var service = IORegistryEntryFromPath(0, Encoding.UTF8.GetBytes(device.DevicePath + "\0"));
        var handle = service == 0 ? 0 : IOHIDDeviceCreate(0, service);
        _ = service == 0 ? 0 : IOObjectRelease(service);
        if (handle == 0)
        {
            throw new DriverFailure(UsbdStatus.DeviceGone);
        }

        // IOKit counts the types from 0, and USB from 1.
        var report = new byte[length];
        var count = (nint)length;
        var result = IOHIDDeviceOpen(handle, 0);
        if (result == 0)
        {
            result = IOHIDDeviceGetReport(handle, (int)type - 1, id, report, ref count);
            _ = IOHIDDeviceClose(handle, 0);
        }

        CFRelease(handle);
        return result switch
        {
            0 => report.Slice(0, (int)count),
            PipeStalled or HostPipeStalled => throw new DriverFailure(UsbdStatus.Stall),
            NoDevice or NotAttached => throw new DriverFailure(UsbdStatus.DeviceGone),
            _ => throw HidFailure.Refused(entry, $"IOReturn 0x{result:X8}"),
        };
    }

    // The system itself chooses the pipe for an output report: the interrupt one, if there is one.
    public void Set(ReportType type, byte id, byte[] report, CancellationToken cancellation)
    {
        switch (type)
        {
            case ReportType.Feature:
                RequireRoom(type, report, device.GetMaxFeatureReportLength());
                Send(stream.SetFeature, report);
                break;
            case ReportType.Output:
                RequireRoom(type, report, device.GetMaxOutputReportLength());
                Send(stream.Write, report);
                break;
            default:
                throw HidFailure.Unsupported(entry, "set an input report");
        }
    }

    public void Dispose() => stream.Dispose();

    [DllImport(IOKit)]
    private static extern uint IORegistryEntryFromPath(uint mainPort, byte[] path);

    [DllImport(IOKit)]
    private static extern int IOObjectRelease(uint service);

    [DllImport(IOKit)]
    private static extern nint IOHIDDeviceCreate(nint allocator, uint service);

    [DllImport(IOKit)]
    private static extern uint IOHIDDeviceOpen(nint device, uint options);

    [DllImport(IOKit)]
    private static extern uint IOHIDDeviceClose(nint device, uint options);

    [DllImport(IOKit)]
    private static extern uint IOHIDDeviceGetReport(nint device, int type, nint id, [In, Out] byte[] report, ref nint length);

    [DllImport(CoreFoundation)]
    private static extern void CFRelease(nint item);

    // HidSharp would cut a report to the longest of its type, or drop it if there is none, and call that a success.
    private void RequireRoom(ReportType type, byte[] report, int longest)
    {
        var kind = ReportLayout.Describe(type, 0);
        if (longest == 0)
        {
            throw HidFailure.Unsupported(entry, $"send this {kind}, because the report descriptor declares none");
        }

        var room = longest - skipped;
        if (ReportLengths.WithoutZeros(report) > room)
        {
            throw HidFailure.Unsupported(entry, $"send more than the {room} bytes of the longest {kind}");
        }
    }

    private void Send(Action<byte[]> send, byte[] report)
    {
        try
        {
            send([.. new byte[skipped], .. report]);
        }
        catch (TimeoutException)
        {
            throw HidFailure.GaveUp(entry);
        }
        catch (Exception failure) when (failure is IOException or ObjectDisposedException or ArgumentException)
        {
            throw isGone ? new DriverFailure(UsbdStatus.DeviceGone) : HidFailure.Refused(entry, failure.Message.TrimEnd('.'));
        }
    }
}
