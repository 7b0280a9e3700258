using System.Xml;
using System.Xml.Linq;

namespace LpcUsb.Wmi;

/// <summary>Subscribe, Pull, Renew and Unsubscribe, in pull mode: the service never connects to anyone.</summary>
internal sealed class Subscriptions(WmiContext context, WsManLimits limits) : IDisposable
{
    private const string PullMode = Soap.WsManBase + "Pull";

    private static readonly XNamespace E = Soap.Eventing;
    private static readonly XNamespace N = Soap.Enumeration;
    private static readonly TimeSpan LongestLifetime = TimeSpan.FromDays(3650);

    private readonly LeaseTable<Subscriber> open = new("subscriptions", limits.Subscriptions, limits.SubscriptionIdle);

    public SoapReply Subscribe(WsManRequest request)
    {
        var body = request.RequireBody(E + "Subscribe");
        var delivery = body.Element(E + "Delivery");
        if (((string?)delivery?.Attribute("Mode"))?.Trim() != PullMode)
        {
            throw new SoapFaultException(E + "DeliveryModeRequestedUnavailable", CimStatus.NotSupported,
                $"Events are not pushed. Use the delivery mode {PullMode}.");
        }

        var address = new ResourceAddress(request);
        var query = RequestFilter.Read(body, address, context);
        var lifetime = Lifetime(body);
        var heartbeat = WsManRequest.Duration(delivery!.Element(Soap.WsMan + "Heartbeats"));
        var space = address.NamespaceOf(query.Schema);
        var preciseArrays = InstanceXml.WantsPreciseArrays(request);
        var id = open.Add(new Subscriber(context.Subscribe(query), space, preciseArrays, heartbeat));
        open.Use(id, lifetime);
        var manager = new XElement(
            E + "SubscriptionManager",
            new XElement(Soap.Addressing + "Address", request.Url),
            new XElement(
                Soap.Addressing + "ReferenceParameters",
                new XElement(Soap.WsMan + "ResourceURI", request.ResourceUri),
                new XElement(E + "Identifier", id)));
        return SoapReply.Of(E + "SubscribeResponse", manager, Expires(lifetime), new XElement(N + "EnumerationContext", id));
    }

    /// <summary>Holds a Pull until there are events, and leaves them for the next if its client has gone.</summary>
    /// <returns>Null if its context is not a subscription's.</returns>
    public async Task<SoapReply?> PullAsync(WsManRequest request)
    {
        var body = request.RequireBody(N + "Pull");
        var id = Enumerations.ContextOf(body);
        if (open.Use(id) is not { } subscriber)
        {
            return null;
        }

        var batch = new ItemBatch(request, body.Element(N + "MaxElements"));
        TimeSpan?[] bounds = [request.Timeout, WsManRequest.Duration(body.Element(N + "MaxTime")), subscriber.Heartbeat];
        var longestWait = bounds.Where(bound => bound > TimeSpan.Zero).Min()!.Value;
        if (!await subscriber.Events.WaitAsync(longestWait, request.Abandoned) || open.Use(id) is null)
        {
            throw Enumerations.UnknownContext();
        }

        subscriber.Events.Take(instance => batch.TryAdd(subscriber.Write(instance)));

        // Windows unsubscribes on a heartbeat event, so an empty response stands in for one, as it does in Microsoft's OMI.
        return batch.Items.Count > 0 || subscriber.Heartbeat is not null
            ? SoapReply.Of(N + "PullResponse", new XElement(N + "EnumerationContext", id), new XElement(N + "Items", batch.Items))
            : throw SoapFaultException.TimedOut("No event came in time. Pull again.");
    }

    public SoapReply Renew(WsManRequest request)
    {
        var lifetime = Lifetime(request.RequireBody(E + "Renew"));
        return open.Use(Identifier(request), lifetime) is null
            ? throw Unknown(E + "UnableToRenew")
            : SoapReply.Of(E + "RenewResponse", Expires(lifetime));
    }

    public SoapReply Unsubscribe(WsManRequest request) => Release(Identifier(request))
        ? new SoapReply(Soap.ActionOf(E + "UnsubscribeResponse"), null)
        : throw Unknown(Soap.Addressing + "DestinationUnreachable");

    public bool Release(string id) => open.Remove(id);

    public void Dispose() => open.Dispose();

    private static string Identifier(WsManRequest request) => request.Header(E + "Identifier") ?? "";

    private static SoapFaultException Unknown(XName subcode) =>
        new(subcode, CimStatus.NotFound, "The subscription has ended, or its identifier is missing. Subscribe again.");

    private static XElement Expires(TimeSpan lifetime) => new(E + "Expires", XmlConvert.ToString(lifetime));

    private static TimeSpan Lifetime(XElement body)
    {
        var expires = body.Element(E + "Expires");
        var asked = expires is not null && ItemValues.Parse(ItemType.DateTime, expires.Value) is DateTime end
            ? end - DateTime.UtcNow
            : WsManRequest.Duration(expires);
        if (asked <= TimeSpan.Zero)
        {
            throw new SoapFaultException(E + "InvalidExpirationTime", CimStatus.InvalidParameter,
                "Expires is not in the future. Give a later time, or leave it out.");
        }

        return asked < LongestLifetime ? asked.Value : LongestLifetime;
    }

    private sealed record Subscriber(EventSubscription Events, XNamespace Namespace, bool PreciseArrays, TimeSpan? Heartbeat) : IDisposable
    {
        public XElement Write(BlockInstance instance) => InstanceXml.Write(instance, Events.Query.Items, Namespace, PreciseArrays);

        public void Dispose() => Events.Dispose();
    }
}
