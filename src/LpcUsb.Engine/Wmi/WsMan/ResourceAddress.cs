using System.Xml.Linq;

namespace LpcUsb.Wmi;

/// <summary>What a request's resource URI and selectors name, in the DMTF's form or in that of Windows' WMI plug-in.</summary>
internal sealed class ResourceAddress
{
    public const string ClassBase = "http://schemas.dmtf.org/wbem/wscim/1/cim-schema/2/";
    public const string AllClasses = "http://schemas.dmtf.org/wbem/wscim/1/*";
    public const string Schemas = "http://schemas.dmtf.org/wbem/cim-xml/2/cim-schema/2/*";
    public const string NamespaceSelector = "__cimnamespace";

    private const string WmiBase = "http://schemas.microsoft.com/wbem/wsman/1/wmi/";

    private readonly Dictionary<string, string> selectors = new(StringComparer.OrdinalIgnoreCase);
    private readonly string uri;

    public ResourceAddress(WsManRequest request)
    {
        foreach (var (name, value) in Selectors(request.SelectorSet))
        {
            selectors[name] = selectors.ContainsKey(name)
                ? throw InvalidSelectors("DuplicateSelectors", $"The selector {WmiFailure.Quote(name)} is given twice. Give it once.")
                : value;
        }

        uri = request.ResourceUri;
        var last = uri.LastIndexOf('/') + 1;
        var inWmiForm = uri.StartsWith(WmiBase, StringComparison.OrdinalIgnoreCase);
        IsSchema = BlockSchema.SameName(uri, Schemas);
        if (!inWmiForm && !IsSchema && !BlockSchema.SameName(uri, AllClasses) && !BlockSchema.SameName(uri.Substring(0, last), ClassBase))
        {
            var reason = $"The resource URI {WmiFailure.Quote(uri)} is unknown. Use {ClassBase} and a class name.";
            throw new SoapFaultException(Soap.Addressing + "DestinationUnreachable", CimStatus.InvalidClass, reason)
            {
                Detail = "InvalidResourceURI",
            };
        }

        // The selector wins, because libmi puts root/cimv2 into the URI of every query.
        var space = Take(NamespaceSelector) ?? (inWmiForm ? uri.Substring(WmiBase.Length, last - WmiBase.Length) : BlockSchema.Namespace);
        if (!BlockSchema.SameName(space.Replace('\\', '/').Trim('/'), BlockSchema.Namespace))
        {
            throw WmiFailure.Create(CimStatus.InvalidNamespace,
                $"There is no namespace {WmiFailure.Quote(space.Trim('/'))} here. Pass -Namespace {BlockSchema.Namespace}.");
        }

        ClassName = (IsSchema ? Take("ClassName") : uri.Substring(last)) is { Length: > 0 } named and not "*" ? named : null;
    }

    /// <summary>Whether classes are meant, and not their instances.</summary>
    public bool IsSchema { get; }

    /// <summary>Null where the address means all classes.</summary>
    public string? ClassName { get; }

    public string InstanceName
    {
        get
        {
            var key = BlockSchema.InstanceName.Name;
            if (selectors.Keys.FirstOrDefault(name => !BlockSchema.SameName(name, key)) is { } other)
            {
                throw InvalidSelectors("UnexpectedSelectors", $"{WmiFailure.Quote(other)} is not a key. Select by {key} alone.");
            }

            return selectors.TryGetValue(key, out var value)
                ? value
                : throw InvalidSelectors("InsufficientSelectors",
                    $"This needs an instance, and {key} is missing. Pipe one in from Get-CimInstance.");
        }
    }

    public static IEnumerable<(string Name, string Value)> Selectors(XElement? set) =>
        set?.Elements(Soap.WsMan + "Selector").Select(selector => ((string?)selector.Attribute("Name") ?? "", selector.Value.Trim())) ?? [];

    /// <summary>The content of an endpoint reference to a resource in this namespace.</summary>
    public static XElement[] Reference(string url, string resourceUri, string selector, string value) =>
    [
        new(Soap.Addressing + "Address", url),
        new(
            Soap.Addressing + "ReferenceParameters",
            new XElement(Soap.WsMan + "ResourceURI", resourceUri),
            new XElement(Soap.WsMan + "SelectorSet", Selector(NamespaceSelector, BlockSchema.Namespace), Selector(selector, value))),
    ];

    public BlockSchema Class(WmiContext context) => context.Class(IsSchema ? "*" : ClassName ?? "*");

    /// <summary>The XML namespace of a class's instances: the URI that the client used for the class, if it named one.</summary>
    public XNamespace NamespaceOf(BlockSchema schema) =>
        ClassName is not null && uri.StartsWith(WmiBase, StringComparison.OrdinalIgnoreCase)
            ? $"{WmiBase}{BlockSchema.Namespace}/{schema.Name}"
            : ClassBase + schema.Name;

    private static XElement Selector(string name, string value) => new(Soap.WsMan + "Selector", new XAttribute("Name", name), value);

    private static SoapFaultException InvalidSelectors(string detail, string reason) =>
        new(Soap.WsMan + "InvalidSelectors", CimStatus.InvalidParameter, reason) { Detail = detail };

    private string? Take(string selector) => selectors.TryGetValue(selector, out var value) && selectors.Remove(selector) ? value : null;
}
