using LpcUsb.Devices;
using LpcUsb.Text;

namespace LpcUsb.Admin;

/// <summary>How a device and all behind it were before a restart, in order to wait until they are as usable again.</summary>
internal sealed class Comeback(UsbDevice device)
{
    private const int PollMilliseconds = 100;

    private readonly List<Before> all = Topology.From(device).ConvertAll(each => new Before(each));

    /// <summary>Returns the device that is then on its port, which after a reset may be a boot loader. 0 waits for ever.</summary>
    /// <param name="enumeratesAnew">Whether the device itself has to leave first.</param>
    /// <param name="timeoutMilliseconds">For all of them together.</param>
    /// <param name="call">The caller.</param>
    /// <exception cref="UsbException">Timeout, saying what is missing.</exception>
    public UsbDevice Await(bool enumeratesAnew, int timeoutMilliseconds, CallContext call)
    {
        all[0].HasYetToLeave = enumeratesAnew;

        // A listing is slow on some systems, and most resets change nothing.
        var isListed = !enumeratesAnew && all.Count == 1;
        for (var start = Clock.Now; ; isListed = false)
        {
            if (!isListed)
            {
                device.List.TryRefresh(call);
            }

            var lacks = all.Select(before => before.FindLack()).OfType<string>().ToList();
            if (lacks.Count == 0 && all[0].Find() is { } back)
            {
                return back;
            }

            if (timeoutMilliseconds != 0 && Clock.MillisecondsSince(start) >= timeoutMilliseconds)
            {
                throw new UsbException(UsbError.Timeout, $"After {timeoutMilliseconds} ms, {ListText.FirstOf(lacks, 10)}. "
                    + "Raise -TimeoutMilliseconds, try another -Method, or plug it in again; the system's log may give the reason.");
            }

            call.Sleep(PollMilliseconds);
        }
    }

    private sealed class Before(UsbDevice device)
    {
        private readonly string id = device.Id, label = device.Label, model = device.VidPid;
        private readonly long enumeration = device.Entry.Enumeration;
        private readonly bool wasConfigured = IsConfigured(device), wasEnabled = device.IsEnabled;
        private readonly string[] drivers = device.Drivers;
        private readonly int nodes = CountNodes(device);

        public bool HasYetToLeave { get; set; }

        // A USB 3 device may come back on the other half of its socket.
        public UsbDevice? Find() => device.List.Find(id) ?? (device.List.Present.Contains(device) ? device : null);

        /// <summary>Null if it is usable.</summary>
        public string? FindLack()
        {
            var now = Find();
            HasYetToLeave &= now?.Entry.Enumeration == enumeration && now.Id == id;
            return now is null ? $"{label} has not come back"
                : HasYetToLeave ? $"{label} has not restarted"
                : wasEnabled && !now.IsEnabled ? $"{now.Label} is blocked"
                : wasConfigured && !IsConfigured(now) ? $"{now.Label} is not configured"
                : now.VidPid != model ? null
                : drivers.Except(now.Drivers).FirstOrDefault() is { } driver ? $"{label} lacks its driver {driver}"
                : CountNodes(now) < nodes ? $"{label} lacks a serial port, disk or other node that it had"
                : null;
        }

        private static bool IsConfigured(UsbDevice device) => device.Entry.InSystem.Configuration != 0;

        private static int CountNodes(UsbDevice device) =>
            device.PortNames.Length + device.Disks.Length + device.Entry.InSystem.ReadOtherNodes().Length;
    }
}
