namespace LpcUsb.Comparing;

/// <summary>A device as both captures have it, and its lanes. One side is null for a device that only one capture has.</summary>
internal sealed class DevicePair
{
    private readonly Dictionary<int, Lane> lanes = [];
    private readonly Sides<Counts> requests = new(new(), new());
    private readonly Sides<Counts> replies = new(new(), new());

    private DevicePair(SurveyedDevice? reference, SurveyedDevice? difference)
    {
        Devices = new(reference, difference);
        LaneOf(Lane.OfRequests);
        foreach (var key in new[] { reference, difference }.SelectMany(device => device?.Transfers.Keys ?? Enumerable.Empty<int>()))
        {
            LaneOf(key);
        }
    }

    public Sides<SurveyedDevice?> Devices { get; }

    /// <summary>That of the requests is the first.</summary>
    public List<Lane> Lanes { get; } = [];

    public bool IsLone => Devices.Reference is null || Devices.Difference is null;

    /// <summary>Pairs devices of one model in their order, and then those that are left, the busy before the idle.</summary>
    public static List<DevicePair> Match(IReadOnlyList<SurveyedDevice> references, IReadOnlyList<SurveyedDevice> differences)
    {
        List<SurveyedDevice> left = [.. references.OrderBy(device => device.IsIdle)];
        List<SurveyedDevice> right = [.. differences.OrderBy(device => device.IsIdle)];
        var pairs = new List<DevicePair>();
        void PairWhere(Func<SurveyedDevice, SurveyedDevice, bool> fits)
        {
            foreach (var one in left.ToList())
            {
                if (right.Find(other => fits(one, other)) is { } partner)
                {
                    pairs.Add(new(one, partner));
                    left.Remove(one);
                    right.Remove(partner);
                }
            }
        }

        PairWhere((one, other) => one.Ids is not null && one.Ids == other.Ids);
        PairWhere((one, other) => one.Ids is null && other.Ids is null && one.Transfers.Keys.All(other.Transfers.ContainsKey));
        PairWhere((_, _) => true);
        return [.. pairs, .. left.Select(one => new DevicePair(one, null)), .. right.Select(other => new DevicePair(null, other))];
    }

    public Lane LaneOf(int key)
    {
        if (!lanes.TryGetValue(key, out var lane))
        {
            lane = new(this, key, (Devices.Reference?.CountIn(key) ?? 0) - (Devices.Difference?.CountIn(key) ?? 0));
            lanes[key] = lane;
            Lanes.Add(lane);
        }

        return lane;
    }

    public Counts CountsOf(bool ofRequests, Side side) => ofRequests ? requests[side] : replies[side];

    public sealed class Counts
    {
        public long Read { get; set; }

        public long Settled { get; set; }
    }
}
