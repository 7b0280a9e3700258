using LpcUsb.Serial;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>
/// Firmware that does what a recording shows. Each endpoint expects its requests in the recorded order, and data that was read
/// after a request ended is held back until that request has come. Standard requests are answered at any time.
/// </summary>
internal sealed class Replayer : PassiveFirmware, IResponder, IResponse
{
    // How much longer than the recorded read a silence lasts for a host that is more patient.
    private const int SilenceMarginMilliseconds = 1000;

    private readonly string name;
    private readonly Dictionary<byte, Track> tracks;
    private readonly long[] requiredRequests;
    private readonly long lastSuccess;

    // The endpoints, and for requests the interfaces, that were used through a serial driver.
    private readonly HashSet<(byte Endpoint, int? Interface)> ofSerialDriver;

    // The furthest request that has come.
    private long position;

    public Replayer(string name, IReadOnlyList<Step> steps)
    {
        this.name = name;
        tracks = steps
            .GroupBy(step => step.Endpoint)
            .ToDictionary(track => track.Key, track => new Track([.. track.OrderBy(step => step.Packet)]));
        var required = steps.Where(step => step is { IsRequest: true, IsOptional: false, IsStreamed: false });
        requiredRequests = [.. required.Select(step => step.Number).OrderBy(number => number)];
        lastSuccess = steps.Where(step => step.Status == UsbdStatus.Success).Select(step => step.Number).DefaultIfEmpty().Max();
        ofSerialDriver = [.. steps.Where(step => step.IsThroughSerialDriver).Select(step => (step.Endpoint, (int?)step.Setup?.Index))];
    }

    public long Hold => 0;

    public bool PassesOn => false;

    public bool RepliesOnEndpoint => false;

    /// <summary>Steps before this one may be read: it is the next request after the furthest that has come.</summary>
    private long Horizon
    {
        get
        {
            var found = Array.BinarySearch(requiredRequests, position + 1);
            var next = found < 0 ? ~found : found;
            return next < requiredRequests.Length ? requiredRequests[next] : long.MaxValue;
        }
    }

    /// <summary>The recorded requests that have not come, in their order.</summary>
    public IEnumerable<VirtualTransfer> Outstanding(string deviceId) =>
        from step in tracks.Values.SelectMany(track => track.Remaining)
        where step is { IsRequest: true, IsOptional: false }
        orderby step.Packet
        let isRead = step.Setup is { IsIn: true }
        let endpoint = isRead ? (byte)0x80 : step.Endpoint
        select new VirtualTransfer(deviceId, step.Packet, endpoint, step.Type, step.Setup, isRead ? [] : [.. step.Data]);

    public byte[]? Expected(byte endpoint) => TrackOf(endpoint).Expected?.Data;

    public bool HasFromSerialDriver(SerialFunction? port) => port is null
        ? ofSerialDriver.Count > 0
        : ofSerialDriver.Overlaps([(port.In.Address, null), (port.Out.Address, null), (0, port.Control.Number)]);

    public IResponse? Find(VirtualTransfer request) =>
        request.IsStandard || (request.Setup is { } setup && IsHidHousekeeping(setup) && !TrackOf(0).Expects(request)) ? null : this;

    public Reply Respond(VirtualDevice device, VirtualTransfer request)
    {
        var track = TrackOf((byte)(request.Endpoint & 0x7F));
        if (track.Take(request) is not { } step)
        {
            request.IsMatched = false;
            return Reply.Failing(Departure.Explain(name, device.Id, track.Expected, track.Offset, request));
        }

        position = step.IsStreamed ? position : Math.Max(position, step.Number);
        return Play(device, step);
    }

    public bool Serves(byte endpoint) => true;

    public void Supply(VirtualDevice device, Urb read)
    {
        var track = TrackOf(read.Endpoint);
        while (track.Next is { } step && step.Number < Horizon)
        {
            if (step.Status != UsbdStatus.Timeout)
            {
                track.Advance();
                device.OutboxOf(read.Endpoint).Add(Play(device, step));
                return;
            }

            // The read that meets a recorded timeout gets nothing, unless the host has gone on to a later request.
            track.SilencedRead ??= read.SubmittedAt;
            var silenceEnds = read.SubmittedAt + Clock.FromMilliseconds(step.Wait.TotalMilliseconds + SilenceMarginMilliseconds);
            if (track.SilencedRead == read.SubmittedAt && position < step.Number && !device.HasReached(silenceEnds))
            {
                return;
            }

            track.Advance();
        }
    }

    private Track TrackOf(byte endpoint) => tracks.TryGetValue(endpoint, out var track) ? track : tracks[endpoint] = new Track([]);

    private Reply Play(VirtualDevice device, Step step)
    {
        if (step.Status == UsbdStatus.DeviceGone)
        {
            // If the recording goes on, the device was plugged in again.
            device.UnplugAfterThisPacket(step.Number < lastSuccess ? TimeSpan.Zero : null);
        }

        var isRead = step.Setup?.IsIn ?? !step.IsRequest;
        return new Reply
        {
            Messages = isRead ? [step.Data] : [],
            Status = step.Status,
            Failure = step.Status != UsbdStatus.NotSupported ? null : new(UsbError.NotSupported,
                $"When {device.Id} was recorded, the system's driver could not do this (packet {step.Packet}). "
                + "Leave it out, or record again."),
            Accepted = step.Length.Accepted,
            EndsTransfer = !step.IsFull,
        };
    }
}
