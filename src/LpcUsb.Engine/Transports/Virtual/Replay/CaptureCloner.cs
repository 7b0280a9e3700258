using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Tracing;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>Makes a device that replays its part of a capture. The file is read twice, so that only that part is ever held.</summary>
internal static class CaptureCloner
{
    private const int MostListed = 20, MostCounted = 4096;

    /// <exception cref="UsbException">The capture cannot be read, or does not single out one device.</exception>
    public static Blueprint Clone(Func<CaptureReader> open, string name, CaptureFilter? filter, Blueprint? descriptors)
    {
        using var survey = open();
        var place = Choose(Survey(survey), name, filter);
        using var reader = open();
        var recording = new Recording(name);
        foreach (var transfer in TransferPairer.Pair(reader.Records().Where(record => record.Place == place)).ByPacket())
        {
            recording.Add(transfer);
        }

        var blueprint = recording.ToBlueprint(descriptors);
        blueprint.Warnings.InsertRange(0, reader.Warnings);
        return blueprint;
    }

    private static List<Candidate> Survey(CaptureReader reader)
    {
        var seen = new Dictionary<(int, int), Candidate>();
        foreach (var transfer in reader.Transfers().Where(transfer => transfer.DeviceAddress != 0))
        {
            if (seen.TryGetValue(transfer.Last.Place, out var candidate) || seen.Count < MostCounted)
            {
                (seen[transfer.Last.Place] = candidate ?? new Candidate()).Count(transfer);
            }
        }

        return [.. seen.Values.OrderBy(candidate => candidate.Latest.Place)];
    }

    // A capture of a whole bus also shows hubs, and the descriptors of devices that did nothing. Sound or video on it is
    // seldom what is meant.
    private static (int Bus, int Address) Choose(List<Candidate> all, string name, CaptureFilter? filter)
    {
        var matching = all.FindAll(candidate => filter?.Matches(candidate.Latest) ?? true);
        var likeliest = matching
            .GroupBy(candidate => (candidate.IsHub, OnlyStreams: candidate.Traffic == candidate.Streamed, IsIdle: candidate.Traffic == 0))
            .OrderBy(alike => alike.Key)
            .FirstOrDefault()?.ToList();
        return likeliest switch
        {
            [var only] => only.Latest.Place,
            null => throw new UsbException(UsbError.DeviceNotFound, all.Count == 0
                ? $"'{name}' holds no transfer of any device. Record again while the device is in use."
                : $"'{name}' has no such device. Choose with -Device from: {List(all)}."),
            _ => throw new UsbException(UsbError.AmbiguousDevice,
                $"'{name}' has {likeliest.Count} devices that could be replayed. Choose with -Device from: {List(likeliest)}."),
        };
    }

    private static string List(List<Candidate> candidates) => ListText.FirstOf(candidates, MostListed);

    private sealed class Candidate
    {
        private bool servesPorts;

        public TraceRecord Latest { get; private set; } = null!;

        public long Traffic { get; private set; }

        /// <summary>The isochronous part of <see cref="Traffic"/>.</summary>
        public long Streamed { get; private set; }

        public bool IsHub => Latest.Identity is { } identity ? identity.Class == UsbClass.Hub : servesPorts || Latest.IsOfRootHub;

        public void Count(TraceTransfer transfer)
        {
            Latest = Latest?.Identity is not null && transfer.Last.Identity is null ? Latest : transfer.Last;
            Traffic += Recording.IsTraffic(transfer) ? 1 : 0;
            Streamed += transfer.TransferType == TransferType.Isochronous ? 1 : 0;
            servesPorts |= transfer.Setup is { Type: RequestType.Class, Recipient: RequestRecipient.Other };
        }

        public override string ToString()
        {
            var ids = Latest.Identity is { } identity ? $"{identity.VendorId:x4}:{identity.ProductId:x4}, " : "";
            return $"'{Latest.Bus}.{Latest.DeviceAddress}' ({ids}{Traffic} transfers)";
        }
    }
}
