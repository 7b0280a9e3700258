using System.Runtime.InteropServices;
using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Routing;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;
using Microsoft.Win32.SafeHandles;
using static LpcUsb.Transports.Platform.Kernel32;

namespace LpcUsb.Transports.SystemHid;

/// <summary>
/// An open collection of Windows' HID driver. It is called directly, because HidSharp's stream cannot be cancelled, does not show when
/// the system's queue was full, and cannot ask for an input report. Windows wants every report as long as the longest of its type,
/// and a zero in front of one that has no id.
/// </summary>
internal sealed unsafe class WindowsHidChannel : IHidChannel
{
    private const uint SetFeature = 0xB0191, GetFeature = 0xB0192, SetOutput = 0xB0195, GetInput = 0xB01A2;

    private readonly CancellationTokenSource reading = new();

    // Made once, since a stream would spend more time on them than on its reads. Starting a call resets its event.
    private readonly ManualResetEvent readDone = new(false), writeDone = new(false);
    private readonly DeviceEntry device;
    private readonly ReportDescriptor descriptor;
    private readonly ReportLengths longest;
    private readonly SafeFileHandle handle;
    private readonly bool hasAccess;

    public WindowsHidChannel(DeviceEntry device, string path, ReportDescriptor descriptor, ReportLengths longest)
    {
        this.device = device;
        this.descriptor = descriptor;
        this.longest = longest;
        handle = CreateFileW(path, ReadAndWrite, ShareAll, 0, OpenExisting, Asynchronous, 0);
        hasAccess = !handle.IsInvalid;
        if (!hasAccess && LastError is WindowsError.AccessDenied or WindowsError.SharingViolation)
        {
            // Windows keeps keyboards and mice for itself, but lets anyone make requests of them.
            handle = CreateFileW(path, 0, ShareAll, 0, OpenExisting, Asynchronous, 0);
        }

        if (handle.IsInvalid)
        {
            var error = LastError;
            throw error is WindowsError.FileNotFound or WindowsError.PathNotFound || IsGone(error)
                ? device.Unplugged()
                : new UsbException(UsbError.Busy, $"{device} could not be opened ({Describe(error)}). Close the program that uses it.");
        }

        // 32 is what a handle begins with.
        QueueDepth = HidD_SetNumInputBuffers(handle, 512) ? 511 : 31;
    }

    private delegate bool Start(byte* buffer, NativeOverlapped* overlapped);

    public bool CanRead => hasAccess && longest[ReportType.Input] > 0;

    public int QueueDepth { get; }

    public byte[]? Read(out bool waited)
    {
        var report = new byte[longest[ReportType.Input]];
        waited = true;
        try
        {
            reading.Token.ThrowIfCancellationRequested();
            var read = Run(readDone, report, (bytes, overlapped) => ReadFile(handle, bytes, report.Length, 0, overlapped), reading.Token);
            waited = read.Waited;
            return InputToWire(report);
        }
        catch (Exception ended) when (ended is OperationCanceledException or DriverFailure && reading.IsCancellationRequested)
        {
            return null;
        }
    }

    public void StopReading() => reading.Cancel();

    public void Write(byte id, byte[] report, CancellationToken cancellation)
    {
        if (!hasAccess)
        {
            Set(ReportType.Output, id, report, cancellation);
            return;
        }

        var filled = FromWire(ReportType.Output, id, report);
        Run(writeDone, filled, (bytes, overlapped) => WriteFile(handle, bytes, filled.Length, 0, overlapped), cancellation);
    }

    public byte[] Get(ReportType type, byte id, int length, CancellationToken cancellation)
    {
        var code = type switch
        {
            ReportType.Feature => GetFeature,
            ReportType.Input => GetInput,
            _ => throw HidFailure.Unsupported(device, "ask for an output report"),
        };
        var report = FromWire(type, id, id == 0 ? [] : [id]);
        var received = Request(code, report, isIn: true, cancellation);

        // The count is of what the device sent, so it leaves out the zero that stands in for an id.
        return report.Slice(id == 0 ? 1 : 0, received);
    }

    public void Set(ReportType type, byte id, byte[] report, CancellationToken cancellation)
    {
        var code = type switch
        {
            ReportType.Feature => SetFeature,
            ReportType.Output => SetOutput,
            _ => throw HidFailure.Unsupported(device, "set an input report"),
        };
        Request(code, FromWire(type, id, report), isIn: false, cancellation);
    }

    public void Dispose()
    {
        handle.Dispose();
        reading.Dispose();
        readDone.Dispose();
        writeDone.Dispose();
    }

    [DllImport("hid", ExactSpelling = true)]
    [return: MarshalAs(UnmanagedType.U1)]
    private static extern bool HidD_SetNumInputBuffers(SafeFileHandle file, int count);

    [DllImport("hid", ExactSpelling = true)]
    [return: MarshalAs(UnmanagedType.U1)]
    private static extern bool HidD_GetNumInputBuffers(SafeFileHandle handle, out int count);

    // The length in a rebuilt descriptor is a least one, so only zeros are ever cut.
    private byte[] InputToWire(byte[] report)
    {
        var skipped = report[0] == 0 ? 1 : 0;
        var length = descriptor.TryFind(ReportType.Input, report[0]) is { } layout
            ? Math.Max(1 + layout.Length, ReportLengths.WithoutZeros(report))
            : report.Length;
        return report.Slice(skipped, length - skipped);
    }

    private byte[] FromWire(ReportType type, byte id, byte[] wire)
    {
        byte[] report = id == 0 ? [0, .. wire] : wire;
        var layout = descriptor.TryFind(type, id);

        // Windows may know of reports whose fields are not known. It then judges the id itself.
        var areFieldsUnknown = longest[type] > 0 && descriptor.LongestOf(type) == 0;
        if (layout is null && !areFieldsUnknown)
        {
            var ids = string.Join(", ", descriptor.Reports.Where(known => known.Type == type && known.Id != 0).Select(known => known.Id));
            var advice = ids.Length == 0 ? "" : $". A report's first byte is its id: choose from {ids}";
            throw HidFailure.Unsupported(device,
                $"move {ReportLayout.Describe(type, id)}, because the report descriptor does not declare it{advice}");
        }

        // Windows would send only as much as the report holds, and call that a success.
        var room = 1 + layout?.Length ?? longest[type];
        if (ReportLengths.WithoutZeros(report) > room)
        {
            throw HidFailure.Unsupported(device, $"send more than the {room - 1} bytes that {ReportLayout.Describe(type, id)} holds");
        }

        Array.Resize(ref report, longest[type]);
        return report;
    }

    private int Request(uint code, byte[] report, bool isIn, CancellationToken cancellation)
    {
        using var done = new ManualResetEvent(false);
        bool Begin(byte* bytes, NativeOverlapped* overlapped) =>
            DeviceIoControl(handle, code, bytes, report.Length, isIn ? bytes : null, isIn ? report.Length : 0, 0, overlapped);

        return Run(done, report, Begin, cancellation).Moved;
    }

    /// <summary>The buffer is the system's until this returns, also after a cancel.</summary>
    private (bool Waited, int Moved) Run(ManualResetEvent done, byte[] buffer, Start start, CancellationToken cancellation)
    {
        var isRead = done == readDone;
        var overlapped = new NativeOverlapped { EventHandle = done.SafeWaitHandle.DangerousGetHandle() };
        fixed (byte* bytes = buffer)
        {
            var waits = !start(bytes, &overlapped);
            if (waits && LastError is var refusal && refusal != WindowsError.Pending)
            {
                throw Explain(refusal, isRead);
            }

            if (waits && WaitHandle.WaitAny([done, cancellation.WaitHandle]) == 1)
            {
                _ = CancelIoEx(handle, &overlapped);
            }

            int moved;
            return GetOverlappedResult(handle, &overlapped, &moved, wait: true) ? (waits, moved) : throw Explain(LastError, isRead);
        }
    }

    private DriverFailure Explain(WindowsError error, bool isRead) => error switch
    {
        _ when IsGone(error) => new(UsbdStatus.DeviceGone),

        // A read that an unplug cuts short may end with any error, but the handle then answers nothing more.
        _ when isRead && !HidD_GetNumInputBuffers(handle, out _) => new(UsbdStatus.DeviceGone),
        _ when isRead => HidFailure.ReadFailed(device, Describe(error)),
        WindowsError.Aborted => new(UsbdStatus.Cancelled),
        WindowsError.GeneralFailure => new(UsbdStatus.Stall),
        WindowsError.Crc => new(UsbdStatus.NotResponding),
        WindowsError.SemaphoreTimeout => HidFailure.GaveUp(device),
        _ => HidFailure.Refused(device, Describe(error)),
    };
}
