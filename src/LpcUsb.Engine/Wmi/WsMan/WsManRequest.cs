using System.Globalization;
using System.Text;
using System.Xml;
using System.Xml.Linq;

namespace LpcUsb.Wmi;

/// <summary>The headers and the body of a request.</summary>
internal sealed class WsManRequest
{
    public const int LargestEnvelope = 512 * 1024;

    public static readonly TimeSpan LongestOperation = TimeSpan.FromSeconds(60);

    private const int SmallestEnvelope = 8192;
    private const int LongestMessageId = 256;

    private static readonly XName[] Understood =
    [
        Soap.Addressing + "To", Soap.Addressing + "Action", Soap.Addressing + "MessageID",
        Soap.Addressing + "ReplyTo", Soap.Addressing + "FaultTo",
        Soap.WsMan + "ResourceURI", Soap.WsMan + "SelectorSet", Soap.WsMan + "OptionSet",
        Soap.WsMan + "MaxEnvelopeSize", Soap.WsMan + "OperationTimeout",
        Soap.Eventing + "Identifier", Soap.Microsoft + "ActivityId",
    ];

    private readonly XElement headers;

    public WsManRequest(XElement envelope, Encoding encoding, string url, Caller caller)
    {
        if (envelope.Name != Soap.Envelope + "Envelope")
        {
            throw new SoapFaultException(null, CimStatus.InvalidParameter, "The request is not a SOAP 1.2 envelope. Send one.")
            {
                Code = Soap.Envelope + "VersionMismatch",
            };
        }

        Encoding = encoding;
        Url = url;
        Caller = caller;
        headers = envelope.Element(Soap.Envelope + "Header") ?? new XElement(Soap.Envelope + "Header");
        var body = envelope.Element(Soap.Envelope + "Body")
            ?? throw SoapFaultException.Malformed("The envelope has no Body. Add one, even if it is empty.");
        Body = body.Elements().FirstOrDefault();
        MessageId = Header(Soap.Addressing + "MessageID") is { Length: > 0 and <= LongestMessageId } id ? id : null;
    }

    public Encoding Encoding { get; }

    public Caller Caller { get; }

    /// <summary>In a Put from Windows, the properties that the user has changed. Null if the client does not say.</summary>
    public List<string>? ModifiedProperties => Options.Where(IsModifiedList).ToList() is { Count: > 0 } listed
        ? [.. listed.Select(option => option.Value.Trim()).Where(name => name.Length > 0)]
        : null;

    /// <summary>The address of this service, for endpoint references.</summary>
    public string Url { get; }

    /// <inheritdoc cref="HttpRequest.Abandoned"/>
    public CancellationToken Abandoned { get; init; }

    public XElement? Body { get; }

    public string? MessageId { get; }

    public string Action => Required(Soap.Addressing + "Action");

    public string ResourceUri => Header(Soap.WsMan + "ResourceURI") ?? "";

    public XElement? SelectorSet => headers.Element(Soap.WsMan + "SelectorSet");

    /// <summary>The largest response that the client takes, in bytes. Microsoft's libmi says 0 for "any".</summary>
    public int EnvelopeLimit => Number(headers.Element(Soap.WsMan + "MaxEnvelopeSize")) switch
    {
        null or 0 => LargestEnvelope,
        < SmallestEnvelope => throw SoapFaultException.EncodingLimit("MinimumEnvelopeLimit",
            $"MaxEnvelopeSize is too small. Allow at least {SmallestEnvelope} bytes."),
        var size => Math.Min(size.Value, LargestEnvelope),
    };

    public TimeSpan Timeout =>
        Duration(headers.Element(Soap.WsMan + "OperationTimeout")) is { Ticks: > 0 } asked && asked < LongestOperation
            ? asked
            : LongestOperation;

    private IEnumerable<XElement> Options => headers.Elements(Soap.WsMan + "OptionSet").Elements(Soap.WsMan + "Option");

    public static bool IsTrue(string? text) => text is not null && ItemValues.Parse(ItemType.Boolean, text) is true;

    /// <summary>A count, held to what an int can hold.</summary>
    public static int? Number(XElement? element)
    {
        if (element is null)
        {
            return null;
        }

        return ulong.TryParse(element.Value, NumberStyles.Integer, CultureInfo.InvariantCulture, out var number)
            ? (int)Math.Min(number, int.MaxValue)
            : throw SoapFaultException.Malformed($"{element.Name.LocalName} is {WmiFailure.Quote(element.Value)}. Give a whole number.");
    }

    public static TimeSpan? Duration(XElement? element)
    {
        try
        {
            return element is null ? null : XmlConvert.ToTimeSpan(element.Value);
        }
        catch (Exception cause) when (cause is FormatException or OverflowException)
        {
            throw SoapFaultException.Malformed(
                $"{element!.Name.LocalName} is {WmiFailure.Quote(element.Value)}. Give a duration such as PT60S.");
        }
    }

    public string? Header(XName name) => headers.Element(name)?.Value.Trim();

    /// <summary>The value of a Boolean option, or null if it was not sent.</summary>
    public bool? Option(string name) =>
        Options.FirstOrDefault(option => BlockSchema.SameName(NameOf(option), name)) is { } found ? IsTrue(found.Value) : null;

    public XElement RequireBody(XName name) => Body?.Name == name
        ? Body
        : throw SoapFaultException.Malformed($"The body does not match the action. Send {Soap.Qualified(name)}.");

    /// <summary>Refuses a request whose headers ask for what the service does not do, before anything is changed.</summary>
    public void CheckHeaders()
    {
        var essential = headers.Elements().Where(header => IsTrue((string?)header.Attribute(Soap.Envelope + "mustUnderstand")));
        if (essential.FirstOrDefault(header => !Understood.Contains(header.Name)) is { } unknown)
        {
            throw NotUnderstood(unknown.Name);
        }

        Required(Soap.Addressing + "MessageID");
        if (MessageId is null || Understood.Any(known => headers.Elements(known).Count() > 1))
        {
            throw new SoapFaultException(Soap.Addressing + "InvalidMessageInformationHeader", CimStatus.InvalidParameter,
                $"Send each header once, and a MessageID of 1 to {LongestMessageId} characters.");
        }

        var answerTo = headers.Elements().Where(header => header.Name.LocalName is "ReplyTo" or "FaultTo");
        if (answerTo.Elements(Soap.Addressing + "Address").Any(address => address.Value.Trim().TrimEnd('/') != Soap.Anonymous))
        {
            throw SoapFaultException.Unsupported("AddressingMode",
                "The service answers only on the connection of the request. Use the anonymous address.");
        }

        if (Options.FirstOrDefault(option => IsTrue((string?)option.Attribute("MustComply")) && !IsModifiedList(option)) is { } demanded)
        {
            var reason = $"The option {WmiFailure.Quote(NameOf(demanded))} cannot be promised. Drop its MustComply.";
            throw new SoapFaultException(Soap.WsMan + "InvalidOptions", CimStatus.NotSupported, reason) { Detail = "NotSupported" };
        }
    }

    private static string? NameOf(XElement option) => (string?)option.Attribute("Name");

    private static bool IsModifiedList(XElement option) =>
        BlockSchema.SameName(NameOf(option), "wmiarray:__MIInstanceModifiedPropertiesList");

    private static SoapFaultException NotUnderstood(XName header)
    {
        // MS-WSMV gives these two a fault of their own.
        if (header == Soap.WsMan + "Locale" || header == Soap.Microsoft + "DataLocale")
        {
            return SoapFaultException.Unsupported(header.LocalName,
                $"The service cannot promise a language. Drop the mustUnderstand of {header.LocalName}.");
        }

        var reason = $"The header {WmiFailure.Quote(header.LocalName)} is not understood. Leave it out, or drop its mustUnderstand.";
        var canHavePrefix = header.Namespace != XNamespace.None && header.Namespace != XNamespace.Xml;
        return new SoapFaultException(null, CimStatus.NotSupported, reason)
        {
            Code = Soap.Envelope + "MustUnderstand",
            Header = !canHavePrefix ? null : new XElement(
                Soap.Envelope + "NotUnderstood",
                new XAttribute(XNamespace.Xmlns + "u", header.Namespace),
                new XAttribute("qname", $"u:{header.LocalName}")),
        };
    }

    private string Required(XName name) => Header(name)
        ?? throw new SoapFaultException(Soap.Addressing + "MessageInformationHeaderRequired", CimStatus.InvalidParameter,
            $"The header {Soap.Qualified(name)} is missing. Add it.");
}
