using System.Xml.Linq;

namespace LpcUsb.Wmi;

/// <summary>A fault of DSP0226, clause 14.</summary>
internal sealed class SoapFaultException(XName? subcode, CimStatus? status, string reason) : Exception(reason)
{
    public XName Code { get; init; } = Soap.Envelope + "Sender";

    /// <summary>The last word of a wsman:FaultDetail URI.</summary>
    public string? Detail { get; init; }

    public XElement? Header { get; init; }

    public static SoapFaultException Malformed(string reason) =>
        new(Soap.WsMan + "SchemaValidationError", CimStatus.InvalidParameter, reason);

    public static SoapFaultException Unsupported(string detail, string reason) =>
        new(Soap.WsMan + "UnsupportedFeature", CimStatus.NotSupported, reason) { Detail = detail };

    public static SoapFaultException EncodingLimit(string detail, string reason) =>
        new(Soap.WsMan + "EncodingLimit", CimStatus.ServerLimitsExceeded, reason) { Detail = detail };

    /// <summary>Without a CIM status: to a subscriber it only means "pull again".</summary>
    public static SoapFaultException TimedOut(string reason) =>
        new(Soap.WsMan + "TimedOut", null, reason) { Code = Soap.Envelope + "Receiver" };

    /// <summary>Maps a CIM status as DSP0227 does; <paramref name="invalidValue"/> is the operation's own fault for a bad value.</summary>
    public static SoapFaultException From(UsbException failure, XName invalidValue)
    {
        var status = WmiFailure.StatusOf(failure);
        var subcode = status switch
        {
            CimStatus.AccessDenied => Soap.WsMan + "AccessDenied",
            CimStatus.InvalidNamespace or CimStatus.InvalidClass or CimStatus.NotFound => Soap.Addressing + "DestinationUnreachable",
            CimStatus.NotSupported or CimStatus.MethodNotFound => Soap.Addressing + "ActionNotSupported",
            CimStatus.InvalidParameter or CimStatus.NoSuchProperty or CimStatus.TypeMismatch => invalidValue,
            CimStatus.InvalidQuery => Soap.WsMan + "CannotProcessFilter",
            CimStatus.ServerLimitsExceeded => Soap.WsMan + "QuotaLimit",
            _ => Soap.WsMan + "InternalError",
        };
        return new(subcode, status, failure.Message) { Code = Soap.Envelope + (status == CimStatus.Failed ? "Receiver" : "Sender") };
    }

    public SoapReply ToReply(bool mayBeLibMi)
    {
        var s = Soap.Envelope;
        var owner = subcode?.Namespace ?? Soap.Addressing;
        var text = ItemValues.Printable(Message);
        var fault = new XElement(
            s + "Fault",
            new XElement(
                s + "Code",
                new XElement(s + "Value", Soap.Qualified(Code)),
                subcode is null ? null : new XElement(s + "Subcode", new XElement(s + "Value", Soap.Qualified(subcode)))),
            new XElement(s + "Reason", new XElement(s + "Text", new XAttribute(XNamespace.Xml + "lang", "en-US"), text)),
            status is null ? null : new XElement(
                s + "Detail",
                Detail is null ? null : new XElement(Soap.WsMan + "FaultDetail", $"{Soap.WsManBase}faultDetail/{Detail}"),
                CimError((int)status, text)));

        // Microsoft's libmi misspells the fault actions of transfer and enumeration, and would drop the message.
        // It gets WS-Management's own action.
        var isGeneral = owner == Soap.WsMan || (mayBeLibMi && (owner == Soap.Transfer || owner == Soap.Enumeration));
        return new SoapReply(isGeneral ? Soap.WsManBase + "fault" : Soap.ActionOf(owner + "fault"), fault, Header);
    }

    // Microsoft's libmi takes a status only from this class and this MessageID. Its server, OMI, sends Windows the same.
    private static XElement CimError(int code, string message)
    {
        XNamespace p = ResourceAddress.ClassBase + ErrorClasses.Detail;
        XElement Typed(string name, object value) =>
            new(p + name, new XAttribute(Soap.Xsi + "type", value is string ? "cim:cimString" : "cim:cimUnsignedInt"), value);
        return new XElement(
            p + ErrorClasses.Detail,
            new XAttribute(XNamespace.Xmlns + "p", p),
            new XAttribute(Soap.CimBinding + "IsCIM_Error", "true"),
            Typed("CIMStatusCode", code),
            Typed("Message", message),
            Typed("MessageID", $"OMI:MI_Result:{code}"),
            Typed("OwningEntity", "LpcUsb"));
    }
}
