using LpcUsb.Tracing;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Tests.Tracing;

/// <summary>What must hold for any bytes given as a capture. The fuzzer runs this too, so it uses no test framework.</summary>
internal static class CaptureInvariants
{
    public static CaptureReader Open(byte[] file) => new(new MemoryStream(file), "test", CancellationToken.None);

    public static void Check(byte[] file)
    {
        try
        {
            using var reader = Open(file);
            var records = reader.Records().ToList();

            // A sniffer's transfers are given as each ends, with the number of its first packet.
            var plain = records.FindAll(record => !LinkTypes.IsWire(record.LinkType));
            Require(plain.Zip(plain.Skip(1)).All(pair => pair.First.Number < pair.Second.Number), "Packet numbers rise.");
            Require(file is [0x1F, 0x8B, ..] || records.Sum(record => record.Data.Length) <= file.Length, "No data is made up.");

            var transfers = TransferPairer.Pair(records).ToList();
            var submissions = records.Count(record => record.Stage == TraceStage.Submission);
            var completions = records.Count(record => record.Stage >= TraceStage.Completion);
            Require(transfers.Count(transfer => transfer.HasSubmission) == submissions, "Each submission is in one transfer.");
            Require(transfers.Count(transfer => transfer.NativeStatus is not null) == completions, "Each completion is in one transfer.");
            Require(transfers.TrueForAll(transfer => transfer is { Timestamp.Year: >= 1969, Length: >= 0, Request: not "" }),
                "Every transfer can be shown.");

            var bytes = transfers.ByPacket().Sum(transfer => (long)transfer.Data.Length);
            Require(bytes <= records.Sum(record => (long)record.Data.Length), "Isochronous packets share no data.");

            var blueprint = CaptureCloner.Clone(() => Open(file), "test", null, null);
            var replay = blueprint.PlugInto(new VirtualTransport(), new(null, null, null), isPaced: false);
            Require(replay.State.Configuration is not null, "A replay begins configured.");
        }
        catch (UsbException refusal)
        {
            Require(refusal.Message.StartsWith("'test' ", StringComparison.Ordinal), "A refusal names the file.");
        }
    }

    private static void Require(bool holds, string invariant)
    {
        if (!holds)
        {
            throw new InvalidOperationException($"This does not hold: {invariant}");
        }
    }
}
