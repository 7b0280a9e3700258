using System.Xml.Linq;

namespace LpcUsb.Wmi;

/// <summary>Get, Put and Invoke: the operations on one class or one instance.</summary>
internal sealed class InstanceOperations(WmiContext context, ServedValues served)
{
    public async Task<SoapReply> GetAsync(WsManRequest request, CancellationToken cancel)
    {
        var action = Soap.ActionOf(Soap.Transfer + "GetResponse");
        var asksForClass = BlockSchema.SameName(request.ResourceUri, ResourceAddress.Schemas);
        var className = ResourceAddress.Selectors(request.SelectorSet)
            .FirstOrDefault(selector => BlockSchema.SameName(selector.Name, "ClassName")).Value;

        // Before the address is read, which refuses any namespace but ours.
        if (asksForClass && new ClassXml(request).WriteError(className) is { } errorClass)
        {
            return new SoapReply(action, errorClass);
        }

        var address = new ResourceAddress(request);
        return address.IsSchema
            ? new SoapReply(action, new ClassXml(request).Write(context.Class(address.ClassName ?? "")))
            : new SoapReply(action, Write(await context.GetAsync(address.Class(context), address.InstanceName, cancel), address, request));
    }

    public async Task<SoapReply> PutAsync(WsManRequest request, CancellationToken cancel)
    {
        var address = new ResourceAddress(request);
        var schema = address.Class(context);
        if (!BlockSchema.SameName(request.Body?.Name.LocalName, schema.Name))
        {
            throw WmiFailure.Create(CimStatus.InvalidParameter,
                $"The body is not an instance of {schema.Name}. Send the instance, with its new values.");
        }

        var sent = InstanceXml.Read(request.Body).ToList();
        var meant = request.ModifiedProperties is { } listed ? OnlyListed(schema, sent, listed) : sent;
        var name = address.InstanceName;
        var result = await context.SetAsync(schema, name, current => served.Changes(current, meant), request.Caller, cancel);
        return new SoapReply(Soap.ActionOf(Soap.Transfer + "PutResponse"), Write(result, address, request));
    }

    /// <summary>A method's action is its class's resource URI, a slash, and its name.</summary>
    public async Task<SoapReply> InvokeAsync(WsManRequest request, CancellationToken cancel)
    {
        if (request.ResourceUri.Length == 0 || !request.Action.StartsWith(request.ResourceUri + "/", StringComparison.OrdinalIgnoreCase))
        {
            throw WmiFailure.Create(CimStatus.NotSupported,
                $"The action {WmiFailure.Quote(request.Action)} is not supported. "
                + "Instances come and go with their devices; you can read them, set them and call their methods.");
        }

        var address = new ResourceAddress(request);
        var schema = address.Class(context);
        var method = schema.Method(request.Action.Substring(request.ResourceUri.Length + 1));
        await context.InvokeAsync(schema, address.InstanceName, method, InstanceXml.Read(request.Body), request.Caller, cancel);

        var space = address.NamespaceOf(schema);
        var output = new XElement(
            space + $"{method.Name}_OUTPUT",
            new XAttribute(XNamespace.Xmlns + "p", space),
            new XElement(space + "ReturnValue", 0));
        return new SoapReply(request.Action + "Response", output);
    }

    // The rest of the instance is as the client read it, perhaps long ago.
    private static List<NamedValue> OnlyListed(BlockSchema schema, List<NamedValue> sent, List<string> listed)
    {
        var meant = sent.FindAll(value => listed.Contains(value.Name, StringComparer.OrdinalIgnoreCase));
        bool HasValue(DataItem item) => meant.Exists(value => BlockSchema.SameName(value.Name, item.Name) && value.Value is not null);

        return listed.Select(name => schema.Item(name)).FirstOrDefault(item => item.IsWritable && !HasValue(item)) is { } empty
            ? throw WmiFailure.Create(CimStatus.InvalidParameter, $"{empty.Name} is listed as changed, but has no value. Give it one.")
            : meant;
    }

    private XElement Write(BlockInstance instance, ResourceAddress address, WsManRequest request)
    {
        served.Remember(instance);
        var space = address.NamespaceOf(instance.Schema);
        return InstanceXml.Write(instance, instance.Schema.Items, space, InstanceXml.WantsPreciseArrays(request));
    }
}
