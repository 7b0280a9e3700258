using System.Net;
using System.Net.Http.Headers;
using System.Text;
using System.Xml.Linq;
using LpcUsb.Wmi;

namespace LpcUsb.Tests.Wmi;

/// <summary>A service on loopback, and a client for it whose envelopes have the headers that Windows' own client sends.</summary>
/// <remarks>Names and URIs are spelled out from MS-WSMV and DSP0226, so that a slip in the product's constants shows.</remarks>
internal sealed class WindowsClient : IDisposable
{
    public const string Transfer = "http://schemas.xmlsoap.org/ws/2004/09/transfer";
    public const string Enumeration = "http://schemas.xmlsoap.org/ws/2004/09/enumeration";
    public const string Eventing = "http://schemas.xmlsoap.org/ws/2004/08/eventing";
    public const string Ovens = "http://schemas.dmtf.org/wbem/wscim/1/cim-schema/2/Test_Oven";
    public const string AllClasses = "http://schemas.dmtf.org/wbem/wscim/1/*";
    public const string Schemas = "http://schemas.dmtf.org/wbem/cim-xml/2/cim-schema/2/*";
    public const string Password = "pässword:1";

    public static readonly XNamespace S = "http://www.w3.org/2003/05/soap-envelope";
    public static readonly XNamespace A = "http://schemas.xmlsoap.org/ws/2004/08/addressing";
    public static readonly XNamespace W = "http://schemas.dmtf.org/wbem/wsman/1/wsman.xsd";
    public static readonly XNamespace N = Enumeration;
    public static readonly XNamespace E = Eventing;
    public static readonly XNamespace P = Ovens;

    private readonly WsManService service;
    private readonly HttpClient http = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = Eventually.Patience };

    public WindowsClient(WsManLimits limits = null, HttpLimits httpLimits = null)
    {
        Context.Register("a", [Oven, Bell], new());
        service = new WsManService(Context, "http", limits ?? new());
        var credential = new BasicCredential(new NetworkCredential("admin", Password));
        var options = new HttpServerOptions(new(IPAddress.Loopback, 0), new([credential]), null) { Limits = httpLimits ?? new() };
        Server = new HttpServer(options, service.HandleAsync);
    }

    public static string Authorization => Convert.ToBase64String(Encoding.UTF8.GetBytes($"admin:{Password}"));

    public WmiContext Context { get; } = new([Oven.Class, Oven.Bell]);

    public Oven Oven { get; } = new("a");

    public BellBlock Bell { get; } = new();

    public HttpServer Server { get; }

    public Encoding Encoding { get; set; } = Encoding.Unicode;

    public int MaxEnvelopeSize { get; set; } = 512000;

    public string Timeout { get; set; } = "PT60.000S";

    public static string Selectors(string name = null, string value = null, string space = "root/LpcUsb")
    {
        var selector = name is null ? "" : $"<w:Selector Name=\"{name}\">{value}</w:Selector>";
        return $"<w:SelectorSet><w:Selector Name=\"__cimnamespace\">{space}</w:Selector>{selector}</w:SelectorSet>";
    }

    public static string Wql(string query) =>
        $"<w:Filter Dialect=\"http://schemas.microsoft.com/wbem/wsman/1/WQL\">{new XText(query)}</w:Filter>";

    /// <summary>The subcode, or else the code, of a fault, and its CIM status.</summary>
    public static (XName Code, int? Status) Fault(XElement body)
    {
        Assert.Equal(S + "Fault", body.Name);
        var value = body.Element(S + "Code").Descendants(S + "Value").Last();
        var parts = value.Value.Split(':');
        var status = body.Descendants().SingleOrDefault(element => element.Name.LocalName == "CIMStatusCode");
        return (value.GetNamespaceOfPrefix(parts[0]) + parts[1], (int?)status);
    }

    public string Envelope(string action, string resource, string headers, string body = "") =>
        $"""<s:Envelope xmlns:s="{S}" xmlns:a="{A}" xmlns:n="{N}" xmlns:e="{E}" xmlns:w="{W}" """
        + """xmlns:p="http://schemas.microsoft.com/wbem/wsman/1/wsman.xsd" """
        + """xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"><s:Header>""" + "\n"
        + $"""<a:To>http://{Server.EndPoint}/wsman</a:To><w:ResourceURI s:mustUnderstand="true">{resource}</w:ResourceURI>""" + "\n"
        + $"""<a:ReplyTo><a:Address s:mustUnderstand="true">{A}/role/anonymous</a:Address></a:ReplyTo>"""
        + $"""<a:Action s:mustUnderstand="true">{action}</a:Action>""" + "\n"
        + $"""<w:MaxEnvelopeSize s:mustUnderstand="true">{MaxEnvelopeSize}</w:MaxEnvelopeSize>"""
        + """<a:MessageID>uuid:0A1B2C3D-0000-4000-8000-000000000001</a:MessageID>""" + "\n"
        + """<w:Locale xml:lang="en-US" s:mustUnderstand="false" /><p:DataLocale xml:lang="en-US" s:mustUnderstand="false" />""" + "\n"
        + """<p:SessionId s:mustUnderstand="false">uuid:0A1B2C3D-0000-4000-8000-000000000002</p:SessionId>"""
        + """<p:OperationID s:mustUnderstand="false">uuid:0A1B2C3D-0000-4000-8000-000000000003</p:OperationID>""" + "\n"
        + $"""<p:SequenceId s:mustUnderstand="false">1</p:SequenceId>{headers}<w:OperationTimeout>{Timeout}</w:OperationTimeout>""" + "\n"
        + """<w:OptionSet><w:Option Name="__MI_CallbackRegistration" Type="xs:int">11</w:Option>"""
        + """<w:Option Name="msftwinrm:UsePreciseArrays" Type="xs:boolean">true</w:Option></w:OptionSet>""" + "\n"
        + $"</s:Header><s:Body>{body}</s:Body></s:Envelope>";

    public Task<HttpResponseMessage> PostAsync(string xml, Action<HttpRequestMessage> adjust = null)
    {
        byte[] bytes = xml.Length == 0 ? [] : [.. Encoding.GetPreamble(), .. Encoding.GetBytes(xml)];
        var request = new HttpRequestMessage(HttpMethod.Post, $"http://{Server.EndPoint}/wsman") { Content = new ByteArrayContent(bytes) };
        request.Content.Headers.ContentType = new("application/soap+xml", Encoding.WebName);
        request.Headers.Authorization = new AuthenticationHeaderValue("Basic", Authorization);
        request.Headers.UserAgent.ParseAdd("Microsoft WinRM Client");
        adjust?.Invoke(request);
        return http.SendAsync(request);
    }

    /// <summary>The body of the response, after checking what every response must have.</summary>
    public async Task<XElement> SendAsync(string action, string resource, string headers, string body = "")
    {
        var response = await PostAsync(Envelope(action, resource, headers, body));
        var bytes = await response.Content.ReadAsByteArrayAsync();
        Assert.InRange(bytes.Length, 1, MaxEnvelopeSize);
        var envelope = XElement.Load(new MemoryStream(bytes));
        var (header, content) = (envelope.Element(S + "Header"), envelope.Element(S + "Body").Elements().SingleOrDefault());
        var failed = content?.Name == S + "Fault";
        Assert.Equal(failed ? HttpStatusCode.InternalServerError : HttpStatusCode.OK, response.StatusCode);
        var expectedAction = failed ? Fault(content).Code.NamespaceName.Replace("wsman.xsd", "wsman") + "/fault" : action + "Response";
        Assert.Equal(expectedAction, header.Element(A + "Action").Value);
        Assert.Equal("uuid:0A1B2C3D-0000-4000-8000-000000000001", header.Element(A + "RelatesTo").Value);
        Assert.DoesNotContain(header.Elements(), element => element.Name.LocalName == "OperationID");
        return content;
    }

    public Task<XElement> GetAsync(string instance = "a") => SendAsync($"{Transfer}/Get", Ovens, Selectors("InstanceName", instance));

    public Task<XElement> EnumerateAsync(string content, string resource = Ovens) =>
        SendAsync($"{Enumeration}/Enumerate", resource, Selectors(), $"<n:Enumerate>{content}</n:Enumerate>");

    public Task<XElement> PullAsync(XElement previous, int most = 32000)
    {
        var context = previous.Element(N + "EnumerationContext").Value;
        var body = $"<n:Pull><n:EnumerationContext>{context}</n:EnumerationContext><n:MaxElements>{most}</n:MaxElements></n:Pull>";
        return SendAsync($"{Enumeration}/Pull", AllClasses, "", body);
    }

    public void Dispose()
    {
        http.Dispose();
        Server.Dispose();
        service.Dispose();
        Context.Dispose();
    }
}
