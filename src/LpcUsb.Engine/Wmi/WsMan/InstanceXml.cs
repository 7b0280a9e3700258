using System.Xml.Linq;

namespace LpcUsb.Wmi;

/// <summary>Instances as WS-CIM (DSP0230) spells them.</summary>
internal static class InstanceXml
{
    /// <summary>Whether the client tells a null array from an empty one, as Windows does.</summary>
    public static bool WantsPreciseArrays(WsManRequest request) => request.Option("msftwinrm:UsePreciseArrays") == true;

    public static XElement Write(BlockInstance instance, IEnumerable<DataItem> items, XNamespace space, bool preciseArrays) => new(
        space + instance.Schema.Name,
        new XAttribute(XNamespace.Xmlns + "p", space),
        new XAttribute(Soap.Xsi + "type", $"p:{instance.Schema.Name}_Type"),
        items.SelectMany(item => Property(space + item.Name, item, instance[item.Name], preciseArrays)));

    /// <summary>The properties or arguments in a body, by local name: clients disagree about their namespace.</summary>
    public static IEnumerable<NamedValue> Read(XElement? body) =>
        body?.Elements().Select(element => new NamedValue(element.Name.LocalName, IsNil(element) ? null : element.Value)) ?? [];

    private static bool IsNil(XElement element) => WsManRequest.IsTrue((string?)element.Attribute(Soap.Xsi + "nil"));

    private static XElement Nil(XName name, bool isNullArray) =>
        new(name, new XAttribute(Soap.Xsi + "nil", "true"), isNullArray ? new XAttribute(Soap.Microsoft + "IsNullArray", "true") : null);

    private static IEnumerable<XElement> Property(XName name, DataItem item, object? value, bool preciseArrays) => value switch
    {
        null => [Nil(name, isNullArray: preciseArrays && item.IsArray)],
        byte[] bytes => bytes.Select(element => new XElement(name, element)),
        object?[] list => list.Select(each => each is null ? Nil(name, isNullArray: false) : new(name, ItemValues.Format(each))),
        DateTime => [new(name, new XElement(Soap.Cim + "Datetime", ItemValues.Format(value)))],
        _ => [new(name, ItemValues.Format(value))],
    };
}
