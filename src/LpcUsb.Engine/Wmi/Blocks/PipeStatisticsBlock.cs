namespace LpcUsb.Wmi;

internal sealed class PipeStatisticsBlock(PublishedDevice published) : DataBlock(Class)
{
    public static readonly BlockSchema Class = BlockSchema.ForData(
        "Lpc_PipeStatistics",
        new Guid("8f1d4c52-7a0e-4b39-b6c1-2e5a90d3f703"),
        "What the provider's process has moved through a pipe, or endpoint 0. The counters outlast a close and a replug.",
        [
            PipeBlock.Endpoint,
            new("Transfers", ItemType.UInt64, "URBs that succeeded; a staged transfer counts once for each stage."),
            new("Bytes", ItemType.UInt64, "Bytes moved, those of failed URBs too.") { Units = "Bytes" },
            new("Timeouts", ItemType.UInt64, "Transfers that timed out."),
            new("Stalls", ItemType.UInt64, "Times that the endpoint was found halted."),
            new("Errors", ItemType.UInt64, "Other failures."),
            new("MeanLatencyMilliseconds", ItemType.Real64, "From submission to completion, which includes the wait in the queue.")
            {
                Units = "MilliSeconds",
            },
            new("MaximumLatencyMilliseconds", ItemType.Real64, "The longest such time.") { Units = "MilliSeconds" },
            new("Packets", ItemType.UInt64, "The service intervals of an isochronous pipe, those with an empty or a failed packet too."),
            new("PacketErrors", ItemType.UInt64, "Isochronous packets that failed."),
            new("Underruns", ItemType.UInt64, "Times that an isochronous read or write left intervals unserved."),
        ],
        new DataMethod("Clear", "Sets the counters to zero."));

    public override Task<IReadOnlyList<BlockInstance>> QueryAsync(CancellationToken cancel) =>
        Found(published.ActiveSettings(cancel).Pipes.Select(pipe => pipe.Endpoint.Address).Append((byte)0).Select(InstanceOf));

    public override Task ExecuteAsync(BlockInstance instance, DataMethod method, IReadOnlyList<object> arguments, CancellationToken cancel)
    {
        published.Device.Endpoints[PipeBlock.AddressOf(instance)].Statistics.Clear();
        return Task.CompletedTask;
    }

    private BlockInstance InstanceOf(byte endpoint)
    {
        var counted = published.Device.Endpoints[endpoint].Statistics;
        return new BlockInstance(Class, published.NameOf(endpoint))
        {
            [PipeBlock.Endpoint.Name] = endpoint,
            ["Transfers"] = counted.Transfers,
            ["Bytes"] = counted.Bytes,
            ["Timeouts"] = counted.Timeouts,
            ["Stalls"] = counted.Stalls,
            ["Errors"] = counted.Errors,
            ["MeanLatencyMilliseconds"] = Math.Round(counted.MeanLatencyMilliseconds, 3),
            ["MaximumLatencyMilliseconds"] = Math.Round(counted.MaximumLatencyMilliseconds, 3),
            ["Packets"] = counted.Packets,
            ["PacketErrors"] = counted.PacketErrors,
            ["Underruns"] = counted.Underruns,
        };
    }
}
