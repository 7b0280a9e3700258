using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Wmi;

internal sealed class PipeBlock(PublishedDevice published) : DataBlock(Class)
{
    public static readonly DataItem Endpoint = new("Endpoint", ItemType.UInt8, "The endpoint's address, with bit 7 set for IN.");

    public static readonly BlockSchema Class = BlockSchema.ForData(
        "Lpc_Pipe",
        new Guid("8f1d4c52-7a0e-4b39-b6c1-2e5a90d3f702"),
        "An endpoint of the active settings, and how it is driven. A change applies from the next read or write on.",
        [
            Endpoint,
            new("Direction", ItemType.String, "In or Out."),
            new("TransferType", ItemType.String, "Control, Isochronous, Bulk or Interrupt."),
            new("MaxPacketSize", ItemType.UInt16, "The largest packet, or all that a service interval carries; 65535 stands for more.")
            { Units = "Bytes" },
            new("Interval", ItemType.UInt8, "bInterval."),
            new("InterfaceNumber", ItemType.UInt8, "The number of its interface."),
            new(nameof(PipePolicy.MaximumTransferSize), ItemType.UInt32,
                "Longer transfers go in stages of this size, rounded down to whole packets.")
            {
                IsWritable = true, Minimum = 1, Maximum = PipePolicy.LargestTransferSize, Units = "Bytes",
            },
            new(nameof(PipePolicy.TimeoutMilliseconds), ItemType.UInt32,
                "How long a stage may take unless a command says otherwise; 0 waits for ever.")
            {
                IsWritable = true, Maximum = int.MaxValue, Units = "MilliSeconds",
            },
        ],
        new DataMethod("Reset", "Cancels the pipe's transfers, clears its halt and drops its kept data."));

    public static byte AddressOf(BlockInstance instance) => (byte)instance[Endpoint.Name]!;

    public override Task<IReadOnlyList<BlockInstance>> QueryAsync(CancellationToken cancel) =>
        Found(published.ActiveSettings(cancel).Pipes.Select(pipe => InstanceOf(pipe.Interface, pipe.Endpoint)));

    /// <summary>A policy belongs to an address, so a saved one is restored even for an endpoint that is not active yet.</summary>
    public override BlockInstance? InactiveInstance(string instanceName) => Enumerable.Range(1, 15)
        .SelectMany(number => new[] { (byte)number, (byte)(number | 0x80) })
        .Where(address => BlockSchema.SameName(published.NameOf(address), instanceName))
        .Select(address => new BlockInstance(Class, instanceName) { [Endpoint.Name] = address })
        .FirstOrDefault();

    public override Task SetItemAsync(BlockInstance current, ItemWrite write, CancellationToken cancel)
    {
        var policy = published.Device.Endpoints[AddressOf(current)].Policy;
        var value = (int)(uint)write.Value;
        if (write.Item.Name == nameof(policy.MaximumTransferSize))
        {
            policy.MaximumTransferSize = value;
        }
        else
        {
            policy.TimeoutMilliseconds = value;
        }

        return Task.CompletedTask;
    }

    public override Task ExecuteAsync(BlockInstance instance, DataMethod method, IReadOnlyList<object> arguments, CancellationToken cancel)
    {
        published.Device.Whole.ResetPipe(AddressOf(instance), new CallContext(cancel));
        return Task.CompletedTask;
    }

    private BlockInstance InstanceOf(InterfaceDescriptor setting, EndpointDescriptor endpoint)
    {
        var policy = published.Device.Endpoints[endpoint.Address].Policy;
        return new BlockInstance(Class, published.NameOf(endpoint.Address))
        {
            [Endpoint.Name] = endpoint.Address,
            ["Direction"] = endpoint.Direction,
            ["TransferType"] = endpoint.TransferType,
            ["MaxPacketSize"] = Math.Min(BusTiming.BytesPerInterval(endpoint, published.Device.Speed), ushort.MaxValue),
            ["Interval"] = endpoint.Interval,
            ["InterfaceNumber"] = setting.Number,
            [nameof(policy.MaximumTransferSize)] = policy.MaximumTransferSizeFor(endpoint, published.Device.Speed),
            [nameof(policy.TimeoutMilliseconds)] = policy.TimeoutMilliseconds,
        };
    }
}
