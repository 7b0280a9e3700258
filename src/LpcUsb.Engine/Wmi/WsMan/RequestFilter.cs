using System.Xml.Linq;

namespace LpcUsb.Wmi;

/// <summary>The query that an Enumerate or a Subscribe makes, from its address and its filter.</summary>
internal static class RequestFilter
{
    private const string Wql = "http://schemas.microsoft.com/wbem/wsman/1/WQL";
    private const string BySelectors = Soap.WsManBase + "SelectorFilter";

    public static WqlQuery Read(XElement body, ResourceAddress address, WmiContext context)
    {
        var filter = body.Elements().FirstOrDefault(element => element.Name.LocalName == "Filter");
        var dialect = ((string?)filter?.Attribute("Dialect"))?.Trim();
        if (BlockSchema.SameName(dialect, Wql))
        {
            return WqlQuery.Parse(filter!.Value, context.Class);
        }

        if (filter is not null && !BlockSchema.SameName(dialect, BySelectors))
        {
            var subcode = body.Name.Namespace == Soap.Eventing
                ? Soap.Eventing + "FilteringRequestedUnavailable"
                : Soap.Enumeration + "FilterDialectRequestedUnavailable";
            throw new SoapFaultException(subcode, CimStatus.QueryLanguageNotSupported,
                $"The filter dialect {WmiFailure.Quote(dialect)} is not supported. Use WQL.");
        }

        var schema = address.Class(context);
        var tests = ResourceAddress.Selectors(filter?.Element(Soap.WsMan + "SelectorSet"))
            .Select(selector => WqlConditionParser.Equal(schema.Item(selector.Name, CimStatus.InvalidQuery), selector.Value)).ToList();
        return WqlQuery.All(schema) with { Condition = instance => tests.All(test => test(instance) == true) };
    }
}
