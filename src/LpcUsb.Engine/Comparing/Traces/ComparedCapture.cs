using LpcUsb.Text;
using LpcUsb.Tracing;

namespace LpcUsb.Comparing;

/// <summary>One side of a comparison. The file is read twice: once to learn its devices, and once to align it.</summary>
/// <param name="name">For messages.</param>
/// <param name="open">Opens it at its start.</param>
internal sealed class ComparedCapture(string name, Func<CaptureReader> open)
{
    private const int MostDevices = 1024, MostListed = 20;

    public string Name => name;

    /// <summary>Null chooses all but the hubs.</summary>
    public CaptureFilter? Filter { get; init; }

    public CaptureReader Open() => open();

    /// <summary>The devices to compare, in the order in which they appear.</summary>
    /// <exception cref="UsbException">The file cannot be read, or has no such device.</exception>
    public List<SurveyedDevice> Survey(TraceOptions options, CallContext call, Action<double?> progress)
    {
        using var reader = open();
        var byPlace = new Dictionary<(int, int), (SurveyedDevice Device, IdlePolls Polls)>();
        foreach (var transfer in TransfersOf(reader, progress))
        {
            if (!byPlace.TryGetValue(transfer.Last.Place, out var known))
            {
                known = (new(transfer), new());
                byPlace[transfer.Last.Place] = known;
                CheckCount(byPlace.Count);
            }

            known.Device.Add(transfer, options.IsChosen(transfer.Endpoint) && !known.Polls.IsIdle(transfer));
        }

        foreach (var warning in reader.Warnings)
        {
            call.Warn(warning);
        }

        return Choose(JoinAddresses(byPlace.Values.Select(known => known.Device)), call);
    }

    /// <summary>Tells of its progress also while no transfer ends.</summary>
    public static IEnumerable<TraceTransfer> TransfersOf(CaptureReader reader, Action<double?> progress)
    {
        const int recordsPerReport = 4096;
        var count = 0L;
        var records = reader.Records().Select(record =>
        {
            if (++count % recordsPerReport == 0)
            {
                progress(reader.Progress);
            }

            return record;
        });
        return TransferPairer.Pair(records).ByPacket();
    }

    // A device that is reset or plugged in again gets a new address, and never answers under the old one again.
    private static List<SurveyedDevice> JoinAddresses(IEnumerable<SurveyedDevice> found)
    {
        var devices = new List<SurveyedDevice>();
        foreach (var device in found.OrderBy(device => device.FirstNumber).ToList())
        {
            var earlier = devices.FindLast(other => other.Ids is not null && other.Ids == device.Ids
                && other.Places[0].Bus == device.Places[0].Bus && other.LastAnswer < device.FirstNumber);
            if (earlier is null || device.HasOwnInterface)
            {
                devices.Add(device);
            }
            else
            {
                earlier.Join(device);
            }
        }

        return devices;
    }

    private List<SurveyedDevice> Choose(List<SurveyedDevice> all, CallContext call)
    {
        if (Filter is { } filter)
        {
            var matching = all.FindAll(device => device.Matches(filter));
            return matching.Count > 0 ? matching : throw new UsbException(UsbError.DeviceNotFound,
                $"'{name}' has no such device. Choose with -Device from: {ListText.FirstOf(all, MostListed)}.");
        }

        var devices = all.FindAll(device => !device.IsPartOfBus);
        if (devices.Count == 0)
        {
            return all;
        }

        if (devices.Count < all.Count)
        {
            call.Warn($"The hubs and address 0 of '{name}' are not compared: {ListText.FirstOf(all.Except(devices), MostListed)}. "
                + "Name one with -Device to compare it.");
        }

        return devices;
    }

    private void CheckCount(int count)
    {
        if (count > MostDevices)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"'{name}' has more than {MostDevices} addresses of devices. Export those that matter with Wireshark, and compare that.");
        }
    }
}
