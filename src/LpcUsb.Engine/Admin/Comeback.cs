using LpcUsb.Devices;
using LpcUsb.Text;

namespace LpcUsb.Admin;

/// <summary>How a device and all behind it were before a restart, in order to wait until they are as usable again.</summary>
internal sealed class Comeback(UsbDevice device) : IDisposable
{
    private const int PollMilliseconds = 100;

    private readonly List<Before> all = Topology.From(device).ConvertAll(each => new Before(each));
    private IDisposable? watch;
    private int changes;

    /// <summary>What to do if it does not come back.</summary>
    public string Advice { get; set; } =
        "Raise -TimeoutMilliseconds, try another -Method, or plug it in again; the system's log may give the reason.";

    /// <summary>
    /// For a restart that the device makes by itself: notes what is on its port now, and watches until it is disposed, because a
    /// system that reuses addresses shows a restart only by the gap.
    /// </summary>
    public static Comeback Watching(UsbDevice device, CallContext call)
    {
        // Watching lists the devices. USB/IP needs no watch, since each import counts as an enumeration.
        Comeback? comeback = null;
        var signal = call.Signal;
        var watch = IsHeldOverUsbIp(device) ? null : device.List.Watch(change =>
        {
            Volatile.Read(ref comeback)?.Note(change);
            signal.Wake();
        }, call);
        Volatile.Write(ref comeback, new(device.IsPresent ? device : device.List.Find(device.Id) ?? device) { watch = watch });
        return comeback!;
    }

    /// <summary>Lists anew, unless that could tell nothing.</summary>
    public static void Relist(UsbDevice device, CallContext call)
    {
        if (!IsHeldOverUsbIp(device))
        {
            device.List.TryRefresh(call);
        }
    }

    public void Dispose() => watch?.Dispose();

    /// <summary>Whether the device leaves within this time, or has left. 0 only looks.</summary>
    public bool Leaves(int milliseconds, CallContext call)
    {
        var endAt = Clock.After(milliseconds);
        while (true)
        {
            Relist(device, call);
            var hasLeft = all[0].HasLeft();
            if (hasLeft || Clock.Now >= endAt)
            {
                return hasLeft;
            }

            Pause(call);
        }
    }

    /// <summary>Returns the device that is then on its port, which after a reset may be a boot loader. 0 waits for ever.</summary>
    /// <param name="enumeratesAnew">Whether the device itself has to leave first.</param>
    /// <param name="timeoutMilliseconds">For all of them together.</param>
    /// <param name="call">The caller.</param>
    /// <param name="isWanted">Others that come to the port meanwhile are passed over.</param>
    /// <exception cref="UsbException">Timeout, saying what is missing.</exception>
    public UsbDevice Await(bool enumeratesAnew, int timeoutMilliseconds, CallContext call, Func<UsbDevice, bool>? isWanted = null)
    {
        // A listing is slow on some systems, and most resets change nothing.
        var isListed = !enumeratesAnew && all.Count == 1;
        for (var start = Clock.Now; ; isListed = false)
        {
            if (!isListed)
            {
                Relist(device, call);
            }

            // In this order, so that what is found is never what has yet to leave.
            var hasYetToLeave = enumeratesAnew && !all[0].HasLeft();
            var back = all[0].Find();
            List<string> lacks = hasYetToLeave ? [$"{all[0].Label} has not restarted"] : FindLacks(back, isWanted);
            if (lacks.Count == 0)
            {
                back!.Acknowledge();
                return back;
            }

            if (timeoutMilliseconds != 0 && Clock.MillisecondsSince(start) >= timeoutMilliseconds)
            {
                throw new UsbException(UsbError.Timeout, $"After {timeoutMilliseconds} ms, {ListText.FirstOf(lacks, 10)}. {Advice}");
            }

            Pause(call);
        }
    }

    // Its server leaves it out of the list, and some servers answer nobody else meanwhile.
    private static bool IsHeldOverUsbIp(UsbDevice device) => device.Entry.Capabilities is { IsImported: true, OutlastsFailedListing: true };

    private void Note(DeviceEventArgs change)
    {
        all[0].Note(change);
        Interlocked.Increment(ref changes);
    }

    private List<string> FindLacks(UsbDevice? back, Func<UsbDevice, bool>? isWanted)
    {
        if (back is not null && isWanted?.Invoke(back) is false)
        {
            return [$"the port holds {back.Label}, which is not the device that was asked for"];
        }

        return [.. all.Select(before => before.FindLack(before == all[0] ? back : before.Find())).OfType<string>()];
    }

    private void Pause(CallContext call) => call.Until(() => Interlocked.Exchange(ref changes, 0) > 0, PollMilliseconds);

    private sealed class Before(UsbDevice device)
    {
        private readonly string id = device.Id, model = ModelOf(device);
        private readonly long enumeration = device.Entry.Enumeration;
        private readonly bool wasConfigured = IsConfigured(device), wasEnabled = device.IsEnabled;
        private readonly string[] drivers = device.Drivers;
        private readonly int nodes = CountNodes(device);
        private volatile bool wasGone = !device.IsPresent;

        public string Label { get; } = device.Label;

        // A USB 3 device may come back on the other half of its socket.
        public UsbDevice? Find() => device.List.Find(id) ?? (device.IsPresent ? device : null);

        /// <summary>On any thread.</summary>
        public void Note(DeviceEventArgs change)
        {
            if (change.EventName == DeviceEventName.Removed && change.Id == id)
            {
                wasGone = true;
            }
        }

        public bool HasLeft()
        {
            if (Find() is not { } now || now.Id != id || now.Entry.Enumeration != enumeration || !now.Equals(device))
            {
                wasGone = true;
            }

            return wasGone;
        }

        /// <summary>Null if it is usable.</summary>
        public string? FindLack(UsbDevice? now)
        {
            if (now is null)
            {
                return $"{Label} has not come back";
            }

            if (wasEnabled && !now.IsEnabled)
            {
                return $"{now.Label} is blocked";
            }

            if (wasConfigured && !IsConfigured(now))
            {
                return $"{now.Label} is not configured";
            }

            // Other firmware has other drivers, even under the same ids.
            return ModelOf(now) == model ? FindMissingPart(now) : null;
        }

        private static string ModelOf(UsbDevice device) => $"{device.VidPid} {Hex.Format(device.Entry.ReadCachedDescriptors() ?? [])}";

        private static bool IsConfigured(UsbDevice device) => device.Entry.InSystem.Configuration != 0;

        private static int CountNodes(UsbDevice device) =>
            device.PortNames.Length + device.Disks.Length + device.Entry.InSystem.ReadOtherNodes().Length;

        private string? FindMissingPart(UsbDevice now)
        {
            if (drivers.Except(now.Drivers).FirstOrDefault() is { } driver)
            {
                return $"{Label} lacks its driver {driver}";
            }

            return CountNodes(now) < nodes ? $"{Label} lacks a serial port, disk or other node that it had" : null;
        }
    }
}
