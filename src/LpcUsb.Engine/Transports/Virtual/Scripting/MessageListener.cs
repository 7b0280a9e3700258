using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Messages;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>
/// A device's responses to messages. It takes all that is sent to their endpoints, since a message may span transfers or share one.
/// Of the responses to a message, one that names it goes before one for any, and a newer before an older.
/// </summary>
internal sealed class MessageListener : IResponse
{
    private readonly List<(MessageType? When, Response Response, MessageFormat Format, long Number)> responses = [];
    private readonly Dictionary<byte, (Framer Framer, ReportCarrier? Carrier)> streams = [];
    private long added;

    public int Count => responses.Count;

    public bool HasScripts => responses.Exists(known => known.Response.IsScripted);

    public long Hold => 0;

    public bool PassesOn => false;

    public bool RepliesOnEndpoint => true;

    /// <summary>The report that carries messages on this endpoint of the device; null if it has no reports.</summary>
    public static ReportCarrier? CarrierOf(VirtualDevice device, MessageFormat format, byte endpoint)
    {
        var home = device.State.Descriptor.Configurations.SelectMany(configuration => configuration.Interfaces)
            .FirstOrDefault(setting => setting.Endpoints.Any(own => own.Address == endpoint));
        var bytes = home?.Class == UsbClass.Hid
            ? device.State.Answer(DescriptorStore.RequestFor(DescriptorCode.HidReport, 0, home.Number))
            : null;
        return ReportCarrier.For(format, bytes is null ? null : ReportDescriptorParser.Parse(bytes));
    }

    /// <summary>An endpoint's requests are read by the protocol of its newest response.</summary>
    public void Add(MessageProtocol protocol, MessageType? when, Response response)
    {
        responses.RemoveAll(known => known.Response.IsSpent);
        var place = when is null ? responses.FindLastIndex(known => known.When is not null) + 1 : 0;
        responses.Insert(place, (when, response, protocol.Requests, added++));
    }

    /// <summary>Forgets messages that have only begun, as firmware does when it starts.</summary>
    public void Restart() => streams.Clear();

    public void Clear()
    {
        responses.Clear();
        streams.Clear();
    }

    public bool Takes(VirtualTransfer request) => responses.Count > 0 && responses.Exists(known => known.Response.Matches(request));

    public Reply Respond(VirtualDevice device, VirtualTransfer request)
    {
        var (framer, carrier) = StreamOf(device, request);
        if ((carrier is null ? 0 : carrier.StartIn(request.Data)) is { } start)
        {
            framer.Add(request.Data, start, 0, endsTransfer: true);
        }

        framer.Faults.Clear();
        request.IsMatched = framer.GatheringSince is not null;
        var outcome = new Reply();
        while (framer.Messages.Count > 0)
        {
            var message = framer.Messages.Dequeue();
            var (_, response, _, _) = responses.Find(known =>
                (known.When is null || known.When.Opcode == message.Type.Opcode) && !known.Response.IsSpent
                    && known.Response.Matches(request));
            request.IsMatched |= response is not null;
            if (response?.Respond(device, request, message) is { Status: not UsbdStatus.Success } failed)
            {
                outcome = failed;
            }
        }

        return outcome;
    }

    private (Framer, ReportCarrier?) StreamOf(VirtualDevice device, VirtualTransfer request)
    {
        var format = responses.Where(known => known.Response.Matches(request)).OrderBy(known => known.Number).Last().Format;
        if (!streams.TryGetValue(request.Endpoint, out var stream) || stream.Framer.Format != format)
        {
            var endpoint = request.Setup is null
                ? request.Endpoint
                : new EndpointMap(device, (byte)request.Setup.Value.Index).DefaultForReports().Address;
            var carrier = CarrierOf(device, format, endpoint);
            stream = (Framer.For(format, new ReceivedBytes(), carrier is null ? Carriage.Transfers : Carriage.Reports), carrier);
            streams[request.Endpoint] = stream;
        }

        return stream;
    }
}
