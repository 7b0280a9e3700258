using LpcUsb.Descriptors;
using LpcUsb.Tracing;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>Gathers one device's transfers into its descriptors and the steps of a replay.</summary>
internal sealed class Recording(string name)
{
    public const int MostSteps = 2_000_000, MostBytes = 512 << 20;

    private readonly DescriptorStore descriptors = new();
    private readonly List<Step> steps = [];
    private readonly SortedDictionary<byte, (TransferType Type, long Longest)> endpoints = [];

    // A stall or a bus error ends every URB that is queued, and how many those are depends on timing. Only the first is a step.
    private readonly HashSet<byte> failing = [];
    private bool isGone;
    private long bytes, truncated;
    private byte? configuration;
    private UsbSpeed speed;

    /// <summary>Whether a script, and not just its system, is behind this transfer.</summary>
    public static bool IsTraffic(TraceTransfer transfer) =>
        transfer.TransferType is not (null or TransferType.Control) || transfer.Setup is { Type: not RequestType.Standard };

    /// <summary>In the order of their ends.</summary>
    public void Add(TraceTransfer transfer)
    {
        // Only a low-speed wire tells the speed: on a faster one a device may be a slower one behind a hub.
        speed = transfer.Last.LinkType == LinkTypes.LowSpeedWire ? UsbSpeed.Low : transfer.Last.Interface.Speed;
        if (transfer.Status == TransferStatus.DeviceGone)
        {
            AddUnplug(transfer);
        }
        else if (transfer.Setup is { } setup && (setup.Type == RequestType.Standard || setup == StandardRequests.ForPortReset))
        {
            AddStandard(transfer, setup);
        }
        else if (transfer.Last.Function is UrbFunction.ResetPipe && transfer.TransferType is null)
        {
            failing.Remove(transfer.Endpoint);
        }
        else if (transfer.TransferType == TransferType.Isochronous)
        {
            AddPacket(transfer);
        }
        else if (IsTraffic(transfer))
        {
            AddTraffic(transfer);
        }

        isGone &= transfer.Status != TransferStatus.Success;
    }

    /// <summary>With <paramref name="given"/>, the device has those descriptors and not the recorded ones.</summary>
    public Blueprint ToBlueprint(Blueprint? given)
    {
        var blueprint = given ?? Describe();
        blueprint.Firmware = new Replayer(name, steps);
        blueprint.Speed = speed == UsbSpeed.Unknown ? blueprint.Speed : speed;
        blueprint.Configuration = configuration;
        if (truncated > 0)
        {
            blueprint.Warnings.Add($"'{name}' holds only a part of the data of {truncated} transfers, so their replies are short. "
                + "Capture again without a snapshot length.");
        }

        return blueprint;
    }

    private static UsbdStatus StatusOf(TraceTransfer transfer) => transfer.Status switch
    {
        TransferStatus.Success or TransferStatus.Pending => UsbdStatus.Success,

        // Libraries time out by cancelling.
        TransferStatus.Timeout or TransferStatus.Cancelled => UsbdStatus.Timeout,
        TransferStatus.Stall => UsbdStatus.Stall,
        TransferStatus.Overflow => UsbdStatus.DataOverrun,
        TransferStatus.DeviceGone => UsbdStatus.DeviceGone,
        _ when transfer.NativeStatus == Usbmon.NotSupported => UsbdStatus.NotSupported,
        _ => UsbdStatus.NotResponding,
    };

    private static Step ToStep(TraceTransfer transfer)
    {
        var endpoint = transfer.Setup is null ? transfer.Endpoint : (byte)0;
        var isIn = transfer.Direction == Direction.In;
        if (isIn && transfer.Setup is null)
        {
            return new(transfer.Last.Number, endpoint, transfer.Data, StatusOf(transfer))
            {
                IsFull = transfer.Length == transfer.RequestedLength,
                Wait = transfer.Duration ?? TimeSpan.Zero,
            };
        }

        var offered = isIn ? 0 : Math.Max(transfer.RequestedLength ?? 0, transfer.Data.Length);
        var isHousekeeping = transfer.Setup is { } setup && PassiveFirmware.IsHidHousekeeping(setup);

        // A serial driver sends a write's bytes at once, so their echo may be recorded before the write's own end.
        var number = transfer is { Setup: null, Last.IsThroughSerialDriver: true } ? transfer.Number : transfer.Last.Number;
        return new(number, endpoint, transfer.Data, StatusOf(transfer))
        {
            Packet = transfer.Number,
            Type = transfer.TransferType.GetValueOrDefault(),
            Setup = transfer.Setup,
            Length = (offered, Accepted: (int)Math.Min(transfer.Length, transfer.Data.Length)),
            IsOptional = transfer.Status == TransferStatus.Cancelled || isHousekeeping,
        };
    }

    private void AddStandard(TraceTransfer transfer, SetupPacket setup)
    {
        switch (transfer.Status == TransferStatus.Success ? setup.Request : -1)
        {
            case StandardRequests.GetDescriptor when setup.IsIn:
                Count(transfer);
                descriptors.Add(setup, transfer.Data);
                break;
            case StandardRequests.GetConfiguration when transfer.Data is [not 0 and var value]:
                configuration ??= value;
                break;
            case StandardRequests.ClearFeature when setup.Recipient == RequestRecipient.Endpoint:
                failing.Remove((byte)setup.Index);
                break;
            case StandardRequests.SetConfiguration or StandardRequests.SetInterface:
            case StandardRequests.SetFeature when setup == StandardRequests.ForPortReset:
                configuration ??= setup is { Request: StandardRequests.SetConfiguration, Value: not 0 } ? (byte)setup.Value : null;
                failing.Clear();
                break;
        }
    }

    private void AddTraffic(TraceTransfer transfer)
    {
        var step = ToStep(transfer);
        if (transfer.Setup is null)
        {
            NoteEndpoint(transfer.Endpoint, transfer.TransferType!.Value, transfer.Length);
            if (transfer.Status == TransferStatus.Success)
            {
                failing.Remove(step.Endpoint);
            }
            else if (step.Status is UsbdStatus.Stall or UsbdStatus.NotResponding && !failing.Add(step.Endpoint))
            {
                return;
            }
        }

        if (step.IsRequest ? !transfer.HasSubmission : transfer.Status == TransferStatus.Pending)
        {
            return;
        }

        // A read that the host gave up still brought what it brought.
        if (!step.IsRequest && step.Status == UsbdStatus.Timeout)
        {
            Keep(transfer, step.Data.Length > 0 ? step with { Status = UsbdStatus.Success, IsFull = true } : null);
            Keep(transfer, transfer.Status == TransferStatus.Timeout ? step with { Data = [] } : null);
        }
        else
        {
            Keep(transfer, step);
        }
    }

    // Every bad packet is a step, since none of them ends the others.
    private void AddPacket(TraceTransfer packet)
    {
        var step = ToStep(packet);
        var room = packet.PacketIndex is null ? 0 : packet.RequestedLength ?? 0;
        NoteEndpoint(packet.Endpoint, TransferType.Isochronous, Math.Max(packet.Length, room));

        var wasGivenUp = step.Status == UsbdStatus.Timeout;
        var status = step.Status == UsbdStatus.Stall ? UsbdStatus.NotResponding : wasGivenUp ? UsbdStatus.Success : step.Status;
        if (step.IsRequest ? packet.HasSubmission : !wasGivenUp && packet.Status != TransferStatus.Pending)
        {
            Keep(packet, step with { Status = status, IsOptional = wasGivenUp });
        }
    }

    private void AddUnplug(TraceTransfer transfer)
    {
        if (isGone)
        {
            return;
        }

        // Pulling a cable shows first as a bus error.
        if (steps is [.., { Status: UsbdStatus.NotResponding } last] && transfer.TransferType != TransferType.Isochronous)
        {
            steps[^1] = last with { Status = UsbdStatus.DeviceGone };
            isGone = true;
        }
        else if (transfer.NativeStatus != Usbmon.ShutDown && IsTraffic(transfer))
        {
            Keep(transfer, ToStep(transfer));
            isGone = true;
        }

        failing.Clear();
    }

    private void NoteEndpoint(byte address, TransferType type, long length) =>
        endpoints[address] = (type, Math.Max(length, endpoints.TryGetValue(address, out var seen) ? seen.Longest : 0));

    private void Keep(TraceTransfer transfer, Step? step)
    {
        if (step is not null)
        {
            Count(transfer);
            steps.Add(transfer.Last.IsThroughSerialDriver ? step with { IsThroughSerialDriver = true } : step);
        }
    }

    private void Count(TraceTransfer transfer)
    {
        truncated += transfer.IsTruncated ? 1 : 0;
        bytes += transfer.Data.Length;
        if (steps.Count >= MostSteps || bytes > MostBytes)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"'{name}' has more than {MostSteps} transfers or {MostBytes >> 20} MiB for this device, "
                + "which a replay would have to hold. Record less, or cut the file with editcap.");
        }
    }

    private Blueprint Describe()
    {
        var device = DeviceIdentifier.DeviceDescriptorIn(descriptors.Find(DescriptorStore.RequestFor(DescriptorCode.Device)));
        var configurations = descriptors.All
            .Where(known => known.Request is { RequestTypeByte: 0x80, Index: 0 })
            .Where(known => known.Request.Value >> 8 == DescriptorCode.Configuration)
            .Select(known => known.Answer)
            .Where(answer => answer.Length > ConfigurationDescriptor.HeaderSize && answer[1] != DescriptorCode.OtherSpeedConfiguration)
            .ToList();
        var tree = MadeUpDescriptors.Device(device, configurations.Count > 0 ? configurations : [GuessConfiguration()]);
        var blueprint = new Blueprint(tree, descriptors);
        if (device is null || configurations.Count == 0)
        {
            var missing = device is not null ? "configuration descriptor" : configurations.Count > 0 ? "device descriptor" : "descriptors";
            blueprint.Warnings.Add($"'{name}' does not show the device's {missing}, so the traffic stands in for that. "
                + "Give the real ones with -Descriptor, or capture the device as it is plugged in.");
        }

        return blueprint;
    }

    // An interrupt transfer is usually one packet. For bulk, the smallest usual size divides all the others.
    private byte[] GuessConfiguration() => MadeUpDescriptors.Configuration(
        [.. endpoints.Select(seen => (seen.Key, seen.Value.Type, GuessPacketSize(seen.Value.Type, seen.Value.Longest)))]);

    /// <summary>As wMaxPacketSize, so with the count of packets in a microframe.</summary>
    private static int GuessPacketSize(TransferType type, long longest)
    {
        const int largest = 1024, mostPerMicroframe = 3;
        var size = (int)Math.Min(Math.Max(longest, 1), largest * mostPerMicroframe);
        var packets = (size + largest - 1) / largest;
        return type == TransferType.Isochronous ? ((packets - 1) << 11) | ((size + packets - 1) / packets)
            : type == TransferType.Interrupt ? Math.Min(Math.Max(size, 64), largest)
            : 64;
    }
}
