using LpcUsb.Descriptors;
using LpcUsb.Tracing;
using LpcUsb.Urbs;

namespace LpcUsb.Comparing;

/// <summary>What a first reading of a capture shows of one device, at every address that it had.</summary>
internal sealed class SurveyedDevice(TraceTransfer first)
{
    private bool servesPorts;
    private bool isRootHub = first.Last.IsOfRootHub;
    private DeviceIdentity? identity;

    public List<(int Bus, int Address)> Places { get; } = [first.Last.Place];

    /// <summary>By the key of their lane, without idle polls.</summary>
    public Dictionary<int, long> Transfers { get; } = [];

    public long FirstNumber { get; } = first.Number;

    /// <summary>Where the last transfer that it answered began.</summary>
    public long LastAnswer { get; private set; }

    /// <summary>Our own traces give each device an interface, and keep its address across a replug.</summary>
    public bool HasOwnInterface { get; } = first.Last.Interface.Speed != UsbSpeed.Unknown;

    /// <summary>It was only enumerated.</summary>
    public bool IsIdle { get; private set; } = true;

    public (ushort Vendor, ushort Product)? Ids => identity is null ? null : (identity.VendorId, identity.ProductId);

    /// <summary>Its traffic is about ports and addresses, as is that of address 0.</summary>
    public bool IsPartOfBus => Places[0].Address == 0 || (identity is null ? servesPorts || isRootHub : identity.Class == UsbClass.Hub);

    public long CountIn(int lane) => Transfers.TryGetValue(lane, out var count) ? count : 0;

    public void Add(TraceTransfer transfer, bool isCompared)
    {
        identity = transfer.Last.Identity ?? identity;
        servesPorts |= transfer.Setup is { Type: RequestType.Class, Recipient: RequestRecipient.Other };
        isRootHub &= transfer.Last.IsOfRootHub;
        if (transfer.Status == TransferStatus.Success)
        {
            LastAnswer = Math.Max(LastAnswer, transfer.Number);
        }

        if (isCompared)
        {
            var lane = Lane.KeyOf(transfer);
            Transfers[lane] = CountIn(lane) + 1;
            IsIdle &= transfer.Setup is { Type: RequestType.Standard };
        }
    }

    /// <summary>Takes in what it did under a later address.</summary>
    public void Join(SurveyedDevice later)
    {
        Places.AddRange(later.Places);
        LastAnswer = later.LastAnswer;
        IsIdle &= later.IsIdle;
        foreach (var lane in later.Transfers)
        {
            Transfers[lane.Key] = CountIn(lane.Key) + lane.Value;
        }
    }

    public bool Matches(CaptureFilter filter) =>
        Places.Exists(place => filter.Matches(place.Bus, place.Address, Ids?.Vendor, Ids?.Product));

    public override string ToString()
    {
        var ids = Ids is var (vendor, product) ? $"{vendor:x4}:{product:x4}, " : "";
        var count = Transfers.Values.Sum();
        return $"'{Places[0].Bus}.{Places[0].Address}' ({ids}{count} {(count == 1 ? "transfer" : "transfers")})";
    }
}
