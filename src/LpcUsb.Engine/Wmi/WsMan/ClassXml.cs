using System.Xml.Linq;

namespace LpcUsb.Wmi;

/// <summary>Classes as CIM-XML (DSP0201). Windows' client learns types and keys from them, even for a plain Get-CimInstance.</summary>
internal sealed class ClassXml(WsManRequest request)
{
    private readonly bool withQualifiers = request.Option("IncludeQualifiers") ?? true;
    private readonly bool withOrigin = request.Option("IncludeClassOrigin") ?? false;

    public XElement Write(BlockSchema schema) => Class(
        schema.Name,
        null,
        Spell(Qualifiers.OfClass(schema)),
        schema.Items.Select(item => Typed("PROPERTY", item, Qualifiers.OfProperty(item), Origin(schema.Name))),
        schema.Methods.Select(method => new XElement(
            "METHOD",
            new XAttribute("NAME", method.Name),
            new XAttribute("TYPE", ItemType.UInt32.CimName),
            Origin(schema.Name),
            Spell(Qualifiers.OfMethod(method)),
            method.Parameters.Select(parameter => Typed("PARAMETER", parameter, Qualifiers.OfParameter(parameter), null)))));

    /// <summary>The class of a fault's detail or its base class, which Windows asks for in any namespace; null for another name.</summary>
    public XElement? WriteError(string? name)
    {
        var derived = BlockSchema.SameName(name, ErrorClasses.Detail);
        var propagated = derived ? new XAttribute("PROPAGATED", "true") : null;
        var properties = ErrorClasses.Items.Select(item => Typed("PROPERTY", item, [], propagated));
        return derived ? Class(ErrorClasses.Detail, ErrorClasses.Base, properties)
            : BlockSchema.SameName(name, ErrorClasses.Base) ? Class(ErrorClasses.Base, null, properties)
            : null;
    }

    private static XElement Class(string name, string? parent, params object[] content) => new(
        "CLASS",
        new XAttribute("NAME", name),
        parent is null ? null : new XAttribute("SUPERCLASS", parent),
        new XAttribute("DERIVATION", parent ?? ""),
        content);

    private static XElement Spell(Qualifier qualifier)
    {
        var type = qualifier.Value switch { bool => ItemType.Boolean, long => ItemType.SInt64, _ => ItemType.String };
        return new XElement(
            "QUALIFIER",
            new XAttribute("NAME", qualifier.Name),
            new XAttribute("TYPE", type.CimName),
            new XElement("VALUE", ItemValues.Printable(ItemValues.Format(qualifier.Value))));
    }

    private XAttribute? Origin(string className) => withOrigin ? new XAttribute("CLASSORIGIN", className) : null;

    private XElement Typed(string kind, DataItem item, IEnumerable<Qualifier> qualifiers, XAttribute? more) => new(
        item.IsArray ? kind + ".ARRAY" : kind,
        new XAttribute("NAME", item.Name),
        new XAttribute("TYPE", item.Type.CimName),
        more,
        Spell(qualifiers));

    private IEnumerable<XElement> Spell(IEnumerable<Qualifier> qualifiers) => withQualifiers ? qualifiers.Select(Spell) : [];
}

/// <summary>The part of the DMTF's CIM_Error that describes a fault.</summary>
internal static class ErrorClasses
{
    public const string Base = "CIM_Error";
    public const string Detail = "OMI_Error";

    public static readonly DataItem[] Items =
    [
        new("ErrorType", ItemType.UInt16, ""),
        new("OwningEntity", ItemType.String, ""),
        new("MessageID", ItemType.String, ""),
        new("Message", ItemType.String, ""),
        new("PerceivedSeverity", ItemType.UInt16, ""),
        new("ProbableCause", ItemType.UInt16, ""),
        new("CIMStatusCode", ItemType.UInt32, ""),
        new("CIMStatusCodeDescription", ItemType.String, ""),
    ];
}
