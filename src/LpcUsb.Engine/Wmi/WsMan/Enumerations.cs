using System.Xml.Linq;

namespace LpcUsb.Wmi;

/// <summary>Enumerate, Pull and Release. Every device is asked once, when an enumeration starts.</summary>
internal sealed class Enumerations(WmiContext context, ServedValues served, WsManLimits limits) : IDisposable
{
    private static readonly XNamespace N = Soap.Enumeration;

    private readonly LeaseTable<Snapshot> open = new("enumerations", limits.Enumerations, limits.EnumerationIdle);

    /// <summary>Makes an item of the response from an object and the content of its endpoint reference.</summary>
    private delegate XElement Presentation(XElement item, XElement[] reference);

    public static string ContextOf(XElement body) => body.Element(N + "EnumerationContext")?.Value.Trim() ?? "";

    public static SoapFaultException UnknownContext() => new(
        N + "InvalidEnumerationContext",
        CimStatus.InvalidParameter,
        "The enumeration or subscription has ended, or was unused for too long. Start it again.")
    {
        Code = Soap.Envelope + "Receiver",
    };

    public async Task<SoapReply> EnumerateAsync(WsManRequest request, CancellationToken cancel)
    {
        var body = request.RequireBody(N + "Enumerate");
        var address = new ResourceAddress(request);
        var batch = new ItemBatch(request, body.Element(Soap.WsMan + "MaxElements"));
        var present = PresentationOf(body);
        var snapshot = address.IsSchema
            ? Classes(request, address, present)
            : await InstancesAsync(request, address, RequestFilter.Read(body, address, context), present, cancel);
        if (body.Element(Soap.WsMan + "OptimizeEnumeration") is null)
        {
            return SoapReply.Of(N + "EnumerateResponse", new XElement(N + "EnumerationContext", open.Add(snapshot)));
        }

        var ended = snapshot.Fill(batch);
        return SoapReply.Of(
            N + "EnumerateResponse",
            new XElement(N + "EnumerationContext", ended ? "" : open.Add(snapshot)),
            new XElement(Soap.WsMan + "Items", batch.Items),
            ended ? new XElement(Soap.WsMan + "EndOfSequence") : null);
    }

    public async Task<SoapReply> PullAsync(WsManRequest request, CancellationToken cancel)
    {
        var body = request.RequireBody(N + "Pull");
        var id = ContextOf(body);
        var batch = new ItemBatch(request, body.Element(N + "MaxElements"));
        try
        {
            var snapshot = open.Use(id) ?? throw UnknownContext();
            await snapshot.AwaitMoreAsync(cancel);
            var ended = snapshot.Fill(batch);
            if (ended)
            {
                open.Remove(id);
            }

            return SoapReply.Of(
                N + "PullResponse",
                ended ? null : new XElement(N + "EnumerationContext", id),
                new XElement(N + "Items", batch.Items),
                ended ? new XElement(N + "EndOfSequence") : null);
        }
        catch (UsbException)
        {
            open.Remove(id);
            throw;
        }
    }

    public bool Release(string id) => open.Remove(id);

    public void Dispose() => open.Dispose();

    private static Presentation PresentationOf(XElement body) => body.Element(Soap.WsMan + "EnumerationMode")?.Value.Trim() switch
    {
        null => (item, _) => item,
        "EnumerateEPR" => (_, reference) => new XElement(Soap.Addressing + "EndpointReference", reference),
        "EnumerateObjectAndEPR" => (item, reference) =>
            new XElement(Soap.WsMan + "Item", item, new XElement(Soap.Addressing + "EndpointReference", reference)),
        var other => throw SoapFaultException.Unsupported("EnumerationMode",
            $"The enumeration mode {WmiFailure.Quote(other)} is unknown. Use EnumerateEPR or EnumerateObjectAndEPR."),
    };

    // With a class name this asks for its subclasses, and no class here has any.
    private Snapshot Classes(WsManRequest request, ResourceAddress address, Presentation present)
    {
        var parent = address.ClassName is null ? null : context.Class(address.ClassName);
        return new(parent is null ? context.Classes.Select(Item) : []);

        XElement Item(BlockSchema schema) => present(
            new ClassXml(request).Write(schema),
            ResourceAddress.Reference(request.Url, ResourceAddress.Schemas, "ClassName", schema.Name));
    }

    private async Task<Snapshot> InstancesAsync(
        WsManRequest request, ResourceAddress address, WqlQuery query, Presentation present, CancellationToken cancel)
    {
        var space = address.NamespaceOf(query.Schema);
        var precise = InstanceXml.WantsPreciseArrays(request);
        return await Snapshot.BeginAsync(context, query, Item, cancel);

        XElement Item(BlockInstance instance)
        {
            served.Remember(instance);
            return present(
                InstanceXml.Write(instance, query.Items, space, precise),
                ResourceAddress.Reference(request.Url, space.NamespaceName, BlockSchema.InstanceName.Name, instance.Name));
        }
    }
}
