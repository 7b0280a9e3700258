using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Routing;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;
using static LpcUsb.Transports.Platform.Libc;

namespace LpcUsb.Transports.SystemHid;

/// <summary>An open /dev/hidraw node. The kernel does not let a write or a request be cancelled, and gives up on one after 5 s.</summary>
internal sealed unsafe class HidrawChannel : IHidChannel
{
    // The kernel's limit for a report.
    private readonly byte[] buffer = new byte[16 << 10];
    private readonly DeviceEntry device;
    private readonly int file, stop;
    private volatile bool isStopped;

    public HidrawChannel(DeviceEntry device, string path)
    {
        this.device = device;
        file = Open(path, ReadWrite | NonBlocking | CloseOnExec);
        stop = file < 0 ? -1 : eventfd(0, CloseOnExec);
        if (stop < 0)
        {
            var error = LastError;
            Dispose();
            throw error switch
            {
                Errno.NotPermitted or Errno.Access => new UsbException(UsbError.AccessDenied,
                    $"You may not open {device}, because no udev rule gives you {path}. "
                    + UdevRule.HowToAdd(device.VendorId, device.ProductId)),
                Errno.NoDevice or Errno.Io => device.Unplugged(),
                _ => new UsbException(UsbError.IoError,
                    $"{path} of {device} could not be opened (errno {(int)error}). In a container, pass it through. "
                    + WayPastDriver.For(device)),
            };
        }
    }

    public bool CanRead => true;

    // A ring of 64, of which one stays empty.
    public int QueueDepth => 63;

    public byte[]? Read(out bool waited)
    {
        var watched = stackalloc Watch[] { new() { File = file, Events = Readable }, new() { File = stop, Events = Readable } };
        for (waited = false; !isStopped; waited = true)
        {
            var length = (int)read(file, buffer, buffer.Length);
            if (length > 0)
            {
                return buffer.Slice(0, length);
            }

            // hidraw says EIO of a node whose device has left.
            var error = LastError;
            if (length == 0 || error is Errno.Io or Errno.NoDevice)
            {
                throw new DriverFailure(UsbdStatus.DeviceGone);
            }

            if (error is not (Errno.Again or Errno.Interrupted))
            {
                throw HidFailure.ReadFailed(device, $"errno {(int)error}");
            }

            _ = poll(watched, 2, -1);
        }

        return null;
    }

    public void StopReading()
    {
        isStopped = true;
        _ = Libc.Write(stop, BitConverter.GetBytes(1L), 0, sizeof(long));
    }

    // The kernel drops a leading zero and sends the rest as it is, so that is how any first byte gets out;
    // but it wants two bytes at least.
    public void Write(byte id, byte[] report, CancellationToken cancellation)
    {
        byte[] given = id == 0 || report.Length == 1 ? [0, .. report] : report;
        Check(Libc.Write(file, given, 0, given.Length), "send this report");
    }

    public byte[] Get(ReportType type, byte id, int length, CancellationToken cancellation)
    {
        var skipped = id == 0 ? 1 : 0;
        var report = new byte[Math.Max(2, length + skipped)];
        report[0] = id;
        var count = Control(type switch { ReportType.Feature => 0x07, ReportType.Input => 0x0A, _ => 0x0C }, report);
        return report.Slice(skipped, Math.Max(0, count - skipped));
    }

    public void Set(ReportType type, byte id, byte[] report, CancellationToken cancellation) =>
        Control(type switch { ReportType.Feature => 0x06, ReportType.Input => 0x09, _ => 0x0B }, id == 0 ? [0, .. report] : report);

    public void Dispose()
    {
        foreach (var descriptor in new[] { file, stop }.Where(descriptor => descriptor >= 0))
        {
            _ = close(descriptor);
        }
    }

    // HIDIOCSFEATURE and its like: both directions, the length, the type 'H', and the number.
    private int Control(int number, byte[] report) => Check(
        Libc.Control(file, 0xC000_4800 | (uint)(report.Length << 16) | (uint)number, report),
        "make this request: a report needs a byte beside its id, and any but a feature report needs Linux 5.11");

    private int Check(int result, string what) => result >= 0 ? result : throw (LastError switch
    {
        Errno.NoDevice or Errno.Shutdown => new DriverFailure(UsbdStatus.DeviceGone),
        Errno.Pipe => new DriverFailure(UsbdStatus.Stall),
        Errno.Protocol => new DriverFailure(UsbdStatus.NotResponding),
        Errno.Overflow => new DriverFailure(UsbdStatus.DataOverrun),
        Errno.TimedOut => HidFailure.GaveUp(device),
        Errno.Invalid or Errno.NoSuchRequest or Errno.NotImplemented => HidFailure.Unsupported(device, what),
        var other => HidFailure.Refused(device, $"errno {(int)other}"),
    });
}
