using LpcUsb.Descriptors;
using LpcUsb.Messages;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>A response as a user describes it, for any device.</summary>
internal sealed record ResponseScript
{
    /// <summary>Null for reports that nobody asks for.</summary>
    public RequestPattern? When { get; init; }

    /// <summary>With it, <see cref="When"/> is for its messages.</summary>
    public MessageProtocol? Protocol { get; init; }

    /// <summary>Under a protocol, the request to answer; null for any.</summary>
    public MessageType? WhenMessage { get; init; }

    /// <summary>Either end of the exchange; the other follows from the descriptors.</summary>
    public byte? Endpoint { get; init; }

    public byte? ReplyEndpoint { get; init; }

    /// <summary>Keeps the response to this interface's endpoints.</summary>
    public byte? Interface { get; init; }

    public IReadOnlyList<ReplySource> Replies { get; init; } = [];

    /// <summary>Each use gives all the replies, and not the next of them.</summary>
    public bool IsBurst { get; init; }

    public bool Stalls { get; init; }

    public double DelayMilliseconds { get; init; }

    public double? IntervalMilliseconds { get; init; }

    /// <summary>How often it is used; null for ever.</summary>
    public long? Count { get; init; }

    public bool IsScripted => Replies.Any(reply => reply.Script is not null);

    public long Delay => Clock.FromMilliseconds(DelayMilliseconds);

    /// <summary>Under the device's lock.</summary>
    /// <exception cref="UsbException">The device lacks an endpoint for it, or has no room.</exception>
    public void AddTo(VirtualDevice device)
    {
        var endpoints = new EndpointMap(device, Interface);
        var named = Endpoint is null or 0 or 0x80 ? null : endpoints.Require(Endpoint.Value, null);
        var replyEndpoint = ReplyEndpoint is { } chosen ? endpoints.Require(chosen, Direction.In)
            : named is { Direction: Direction.In } ? named
            : null;
        endpoints.RequireCanStall(Stalls ? replyEndpoint ?? named : null);
        if (When is null)
        {
            var sender = replyEndpoint ?? (named is null ? endpoints.DefaultForReports() : endpoints.RequirePartner(named));
            AddReports(device, sender.Address);
            return;
        }

        if (Protocol is not null)
        {
            AddForMessages(device, Protocol, endpoints, named, replyEndpoint);
            return;
        }

        var routes = When.Request is null ? RouteData(endpoints, named, replyEndpoint) : RouteControl(named, replyEndpoint);
        device.Responses.Add(device, new Response(this, When, routes, stallsReply: replyEndpoint is not null));
    }

    /// <summary>The replies of one use: after the last of a sequence, it repeats or the sequence begins again.</summary>
    public IEnumerable<ReplySource> RepliesFor(long use, bool cycles) =>
        IsBurst || Replies.Count == 0 ? Replies : [Replies[(int)(cycles ? use % Replies.Count : Math.Min(use, Replies.Count - 1))]];

    private static Dictionary<byte, Route> RouteControl(EndpointDescriptor? named, EndpointDescriptor? replyEndpoint)
    {
        if (named is { Direction: Direction.Out })
        {
            throw new UsbException(UsbError.InvalidEndpoint,
                $"A control request goes to endpoint 0, not to 0x{named.Address:X2}. Leave -Endpoint out, or leave -Request out.");
        }

        return replyEndpoint is null ? [] : new() { [0] = new(replyEndpoint.Address) };
    }

    // Without an endpoint the response listens on them all, and answers each on its partner.
    private Dictionary<byte, Route> RouteData(EndpointMap endpoints, EndpointDescriptor? named, EndpointDescriptor? replyEndpoint)
    {
        var listeners = named is null
            ? endpoints.All(Direction.Out)
            : [named.Direction == Direction.Out ? named : endpoints.RequirePartner(named)];
        var routes = new Dictionary<byte, Route>();
        foreach (var listener in listeners)
        {
            endpoints.RequireCanStall(Stalls && replyEndpoint is null ? listener : null);
            var answerer = replyEndpoint ?? (Replies.Count > 0 ? endpoints.PartnerOf(listener) : listener);
            routes[listener.Address] = answerer is null ? new(0, endpoints.NoPartner(listener)) : new(answerer.Address);
        }

        return routes.Values.Any(route => route.Doubt is null) ? routes : throw routes.Values.First().Doubt!;
    }

    // A HID interface with no OUT endpoint gets its messages by SET_REPORT.
    private void AddForMessages(
        VirtualDevice device, MessageProtocol protocol, EndpointMap endpoints, EndpointDescriptor? named, EndpointDescriptor? replyEndpoint)
    {
        var byControl = !endpoints.Has(Direction.Out);
        var routes = byControl
            ? RouteControl(null, replyEndpoint ?? endpoints.DefaultForReports())
            : RouteData(endpoints, named, replyEndpoint);
        foreach (var route in routes.Where(route => route.Value.Doubt is null))
        {
            // These throw now, and not when a request comes, if several reports could be meant.
            MessageListener.CarrierOf(device, protocol.Requests, byControl ? route.Value.ReplyEndpoint : route.Key);
            MessageListener.CarrierOf(device, protocol.Replies, route.Value.ReplyEndpoint);
        }

        var pattern = byControl ? new RequestPattern { Request = HidRequests.SetReport, Type = RequestType.Class } : new RequestPattern();
        device.Responses.Add(device, protocol, WhenMessage, new Response(this, pattern, routes, stallsReply: replyEndpoint is not null));
    }

    private void AddReports(VirtualDevice device, byte endpoint)
    {
        var reports = IntervalMilliseconds is null ? this with { IsBurst = true, Count = Count ?? 1 } : this;
        var source = new ReportSource(reports, endpoint);
        if (IntervalMilliseconds is not null || DelayMilliseconds > 0 || Count > 1)
        {
            device.Responses.Add(device, source);
        }
        else if (device.OutboxOf(endpoint).Count + Replies.Count <= Outbox.MostReplies)
        {
            source.Queue(device);
        }
        else
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"Endpoint 0x{endpoint:X2} of {device.Id} holds at most {Outbox.MostReplies} reports. "
                + "Read some, or make them with a script block and -Count.");
        }
    }
}
