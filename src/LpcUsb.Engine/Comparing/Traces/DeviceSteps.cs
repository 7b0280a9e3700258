using LpcUsb.Descriptors;
using LpcUsb.Tracing;
using LpcUsb.Traffic;
using LpcUsb.Urbs;

namespace LpcUsb.Comparing;

/// <summary>Makes steps of one device's transfers in one capture.</summary>
internal sealed class DeviceSteps
{
    private const int SerialNumberIndexAt = 16;

    private readonly IdlePolls polls = new();
    private readonly DevicePair pair;
    private readonly SurveyedDevice device;
    private readonly TraceOptions options;
    private readonly Action<Step> found;
    private readonly DeviceMessages? messages;
    private readonly MessageContent? requests;
    private readonly MessageContent? replies;
    private byte serialNumberIndex;
    private bool isAnnounced;

    public DeviceSteps(DevicePair pair, Side side, TraceOptions options, Action<Step> found)
    {
        this.pair = pair;
        this.options = options;
        this.found = found;
        device = pair.Devices[side]!;
        if (options.Protocol is { } protocol)
        {
            messages = new(protocol, Add);
            requests = new(protocol.Requests);
            replies = new(protocol.Replies);
        }
    }

    public void Add(TraceTransfer transfer)
    {
        if (!options.IsChosen(transfer.Endpoint))
        {
            return;
        }

        if (polls.IsIdle(transfer))
        {
            // An empty packet ends a message of whole packets.
            if (transfer is { Status: TransferStatus.Success, Length: 0, TransferType: TransferType.Bulk or TransferType.Interrupt })
            {
                messages?.Add(transfer);
            }
        }
        else if (pair.IsLone)
        {
            Announce(transfer);
        }
        else if (messages is not null)
        {
            messages.Add(transfer);
        }
        else
        {
            Add(new TrafficItem(transfer));
        }
    }

    public void Finish() => messages?.Finish();

    private static bool IsOfSerialPort(TraceTransfer transfer) => transfer.Last.IsThroughSerialDriver
        || transfer.Last.Device.FindEndpoint(transfer.Endpoint) is ({ Class: UsbClass.CdcData, Protocol: 0 }, _);

    private void Announce(TraceTransfer transfer)
    {
        if (!isAnnounced)
        {
            isAnnounced = true;
            found(new(new(transfer), pair.LaneOf(Lane.OfRequests), []) { LoneDevice = device });
        }
    }

    private void Add(TrafficItem item)
    {
        var transfer = item.Transfer;
        var lane = pair.LaneOf(Lane.KeyOf(transfer));
        if (item.Message is { } message)
        {
            found(new(item, lane, (transfer.Direction == Direction.In ? replies : requests)!.Of(message)));
            return;
        }

        if (!lane.HoldsRequests && transfer is { Status: TransferStatus.Success, Length: 0, Direction: Direction.In })
        {
            return;
        }

        if (!lane.HoldsRequests && !lane.IsByteStream && transfer.TransferType == TransferType.Bulk)
        {
            lane.IsByteStream = IsOfSerialPort(transfer);
        }

        var isSerialNumber = IsSerialNumber(transfer);
        found(new(item, lane, isSerialNumber ? [] : transfer.Data, isSerialNumber));
    }

    private bool IsSerialNumber(TraceTransfer transfer)
    {
        if (transfer.Setup is not { RequestTypeByte: 0x80, Request: StandardRequests.GetDescriptor } setup)
        {
            return false;
        }

        if (setup.Value >> 8 == DescriptorCode.Device && DeviceIdentifier.DeviceDescriptorIn(transfer.Data) is { } descriptor)
        {
            serialNumberIndex = descriptor[SerialNumberIndexAt];
        }

        return serialNumberIndex != 0 && setup.Value == ((DescriptorCode.String << 8) | serialNumberIndex) && transfer.Data.Length > 0;
    }
}
