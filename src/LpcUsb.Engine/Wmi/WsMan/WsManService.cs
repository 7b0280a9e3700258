using System.Net;
using System.Text;
using System.Xml.Linq;

namespace LpcUsb.Wmi;

internal sealed record WsManLimits
{
    public int Enumerations { get; init; } = 128;

    public TimeSpan EnumerationIdle { get; init; } = TimeSpan.FromMinutes(1);

    public int Subscriptions { get; init; } = 32;

    public TimeSpan SubscriptionIdle { get; init; } = TimeSpan.FromMinutes(5);
}

/// <summary>
/// Publishes a context over WS-Management (DSP0226, DSP0227 and MS-WSMV): turns HTTP requests into operations, and failures into faults.
/// </summary>
internal sealed class WsManService : IDisposable
{
    public const string Path = "/wsman";

    private const string MediaType = "application/soap+xml";

    private readonly WmiContext context;
    private readonly string scheme;
    private readonly InstanceOperations instances;
    private readonly Enumerations enumerations;
    private readonly Subscriptions subscriptions;

    public WsManService(WmiContext context, string scheme, WsManLimits limits)
    {
        var served = new ServedValues();
        this.context = context;
        this.scheme = scheme;
        instances = new InstanceOperations(context, served);
        enumerations = new Enumerations(context, served, limits);
        subscriptions = new Subscriptions(context, limits);
    }

    public async Task<HttpResponse> HandleAsync(HttpRequest http, CancellationToken closed)
    {
        if (Refusal(http) is { } refusal)
        {
            return refusal;
        }

        var encoding = SoapReader.EncodingOf(http.Body);
        WsManRequest? request = null;
        try
        {
            if (http.Caller is not { } caller)
            {
                return SoapReader.IsIdentify(http.Body, encoding) ? Identify(authenticated: false, encoding) : HttpResponse.Unauthorized;
            }

            request = new WsManRequest(SoapReader.Read(http.Body, encoding), encoding, UrlOf(http), caller) { Abandoned = http.Abandoned };
            return request.Body?.Name == Soap.Identity + "Identify"
                ? Identify(authenticated: true, encoding)
                : await AnswerAsync(request, closed);
        }
        catch (SoapFaultException fault)
        {
            // Always 500: libmi, the client that sends no User-Agent, discards the body of a 400.
            var envelope = fault.ToReply(mayBeLibMi: http.Header("User-Agent") is null).ToEnvelope(request?.MessageId);
            return http.IsAuthenticated ? Respond(HttpStatusCode.InternalServerError, envelope, encoding) : HttpResponse.Unauthorized;
        }
    }

    public void Dispose()
    {
        enumerations.Dispose();
        subscriptions.Dispose();
    }

    private static HttpResponse? Refusal(HttpRequest http) => http switch
    {
        { IsAuthenticated: false } when !MayBeIdentify(http) => HttpResponse.Unauthorized,
        _ when !BlockSchema.SameName(http.Path.TrimEnd('/'), Path) =>
            HttpResponse.Text(HttpStatusCode.NotFound, $"The service is at {Path}."),

        // Windows tries its credentials with an empty request.
        { Body.Length: 0 } => new HttpResponse(HttpStatusCode.OK, MediaType, []),
        _ when !BlockSchema.SameName(http.Header("Content-Type")?.Split(';')[0].Trim(), MediaType) =>
            HttpResponse.Text(HttpStatusCode.UnsupportedMediaType, $"Send {MediaType}."),
        _ => null,
    };

    private static bool MayBeIdentify(HttpRequest http) =>
        BlockSchema.SameName(http.Header("WSMANIDENTIFY"), "unauthenticated") && http.Body.Length > 0;

    private static HttpResponse Respond(HttpStatusCode status, XElement envelope, Encoding encoding) =>
        new(status, $"{MediaType};charset={(encoding is UnicodeEncoding ? "UTF-16" : "UTF-8")}", Soap.Serialize(envelope, encoding));

    private static HttpResponse Identify(bool authenticated, Encoding encoding)
    {
        // A stranger is not told the version.
        var version = authenticated ? typeof(WsManService).Assembly.GetName().Version.ToString(3) : "0.0.0";
        var body = new XElement(
            Soap.Identity + "IdentifyResponse",
            new XAttribute(XNamespace.Xmlns + "wsmid", Soap.Identity),
            new XElement(Soap.Identity + "ProtocolVersion", Soap.WsMan.NamespaceName),
            new XElement(Soap.Identity + "ProductVendor", "LpcUsb"),
            new XElement(Soap.Identity + "ProductVersion", version));
        return Respond(HttpStatusCode.OK, Soap.Wrap(null, body), encoding);
    }

    private string UrlOf(HttpRequest http) =>
        Uri.TryCreate($"{scheme}://{http.Header("Host")}{Path}", UriKind.Absolute, out var url) ? url.AbsoluteUri : Soap.Anonymous;

    private async Task<HttpResponse> AnswerAsync(WsManRequest request, CancellationToken closed)
    {
        request.CheckHeaders();
        var action = request.Action;
        var limit = request.EnvelopeLimit;
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(closed);
        deadline.CancelAfter(request.Timeout);
        try
        {
            var reply = await DispatchAsync(request, deadline.Token);
            var response = Respond(HttpStatusCode.OK, reply.ToEnvelope(request.MessageId), request.Encoding);
            return response.Body.Length <= limit
                ? response
                : throw SoapFaultException.EncodingLimit("MaxEnvelopeSize",
                    $"The response takes {response.Body.Length} bytes. Raise MaxEnvelopeSize.");
        }
        catch (UsbException failure)
        {
            var isPut = action == Soap.ActionOf(Soap.Transfer + "Put");
            throw SoapFaultException.From(failure, isPut ? Soap.Transfer + "InvalidRepresentation" : Soap.WsMan + "InvalidParameter");
        }
        catch (OperationCanceledException) when (deadline.IsCancellationRequested && !closed.IsCancellationRequested)
        {
            throw SoapFaultException.TimedOut(
                "The device did not answer within the operation's timeout. Check the device, or allow more time.");
        }
        catch (Exception defect) when (defect is not (SoapFaultException or OperationCanceledException))
        {
            // A defect must cost one request, not the connection or the service.
            context.Warn($"A request failed unexpectedly: {defect}");
            var failure = new UsbException(UsbError.IoError, "The provider failed unexpectedly. Its Warnings property has the details.");
            throw SoapFaultException.From(failure, Soap.WsMan + "InternalError");
        }
    }

    private async Task<SoapReply> DispatchAsync(WsManRequest request, CancellationToken deadline)
    {
        bool Is(XNamespace space, string message) => request.Action == Soap.ActionOf(space + message);
        return request switch
        {
            _ when Is(Soap.Transfer, "Get") => await instances.GetAsync(request, deadline),
            _ when Is(Soap.Enumeration, "Enumerate") => await enumerations.EnumerateAsync(request, deadline),
            _ when Is(Soap.Enumeration, "Pull") =>
                await subscriptions.PullAsync(request) ?? await enumerations.PullAsync(request, deadline),
            _ when Is(Soap.Enumeration, "Release") => Release(Enumerations.ContextOf(request.RequireBody(Soap.Enumeration + "Release"))),
            _ when Is(Soap.Eventing, "Subscribe") => subscriptions.Subscribe(request),
            _ when Is(Soap.Eventing, "Renew") => subscriptions.Renew(request),
            _ when Is(Soap.Eventing, "Unsubscribe") => subscriptions.Unsubscribe(request),

            // All above only reads.
            _ when !request.Caller.MayChange => throw RefuseChange(request),
            _ when Is(Soap.Transfer, "Put") => await instances.PutAsync(request, deadline),
            _ => await instances.InvokeAsync(request, deadline),
        };
    }

    private UsbException RefuseChange(WsManRequest request)
    {
        static string LastPart(string uri) => uri.Substring(uri.LastIndexOf('/') + 1);

        var selectors = ResourceAddress.Selectors(request.SelectorSet);
        var keys = selectors.Where(key => BlockSchema.SameName(key.Name, BlockSchema.InstanceName.Name));
        string[] asked = [LastPart(request.Action), LastPart(request.ResourceUri), .. keys.Select(key => $"{key.Value}")];
        context.Log?.NoteRefusal(request.Caller, "the account is read-only", string.Join(" ", asked));
        return new(UsbError.AccessDenied,
            "This account may only query and subscribe. To change something, use the provider's -Credential.");
    }

    private SoapReply Release(string id) => enumerations.Release(id) || subscriptions.Release(id)
        ? new SoapReply(Soap.ActionOf(Soap.Enumeration + "ReleaseResponse"), null)
        : throw Enumerations.UnknownContext();
}
