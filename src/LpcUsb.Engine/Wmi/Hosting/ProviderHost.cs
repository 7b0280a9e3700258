using System.Net;
using System.Security.Cryptography.X509Certificates;
using LpcUsb.Devices;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Wmi;

internal sealed record ProviderOptions(IPEndPoint EndPoint, NetworkCredential Credential)
{
    /// <summary>Null for every device of this computer.</summary>
    public IReadOnlyList<UsbDevice>? Devices { get; init; }

    public ModelMatch For { get; init; } = ModelMatch.Any;

    /// <summary>A second account, which may only query and subscribe.</summary>
    public NetworkCredential? ReadOnlyCredential { get; init; }

    public IReadOnlyList<DataBlockDefinition> Definitions { get; init; } = [];

    public bool IsEncrypted { get; init; } = true;

    /// <summary>Null to generate one.</summary>
    public X509Certificate2? Certificate { get; init; }

    /// <summary>Where a generated certificate is kept; null for nowhere.</summary>
    public string? CertificatePath { get; init; }

    public string? SettingsPath { get; init; }

    public string? LogPath { get; init; }

    public bool ServesMetrics { get; init; }

    /// <summary>How often the copy in local WMI is refreshed; null for no copy.</summary>
    public TimeSpan? LocalWmiInterval { get; init; }
}

/// <summary>A running provider: a context, the devices in it, and its publishers.</summary>
internal sealed class ProviderHost : IDisposable
{
    public const int MostWarnings = 100;

    // Disposed last to first. Its lock is held meanwhile.
    private readonly Stack<IDisposable> parts = new();
    private readonly List<string> warnings = [];

    /// <summary>Starts everything or nothing. Whatever can be refused is refused before a saved setting reaches a device.</summary>
    public ProviderHost(ProviderOptions options, CallContext call)
    {
        try
        {
            Options = options;
            if (options.LocalWmiInterval is not null)
            {
                LocalWmi.RequireWindows();
            }

            RequireOwnFiles(options);
            var accounts = AccountsOf(options);
            var settings = options.SettingsPath is null ? null : new SettingsFile(options.SettingsPath);
            settings?.Load();
            settings?.ClearLeftovers();
            var classes = BlockSchema.RequireDistinct(DevicePublisher.ClassesWith(options.Definitions));
            var log = options.LogPath is null ? null : new AuditLog(options.LogPath, Warn);
            Context = Own(new WmiContext(classes) { Settings = settings, Log = log, Polls = true, Warn = Warn });
            Certificate = options.IsEncrypted ? options.Certificate ?? Own(MakeCertificate()) : null;
            Publisher = Own(new DevicePublisher(Context, options.Definitions, options.Devices) { For = options.For });
            var service = Own(new WsManService(Context, Scheme, new WsManLimits()));
            var metrics = new MetricsService(Context, options.Definitions, options.ServesMetrics);
            var authenticator = new Authenticator(
                accounts, caller => log?.NoteRefusal(caller, "the user name or the password is wrong", null));
            Task<HttpResponse> Handle(HttpRequest request, CancellationToken closed) =>
                request.IsForMetrics ? metrics.HandleAsync(request, closed) : service.HandleAsync(request, closed);

            EndPoint = Own(new HttpServer(new HttpServerOptions(options.EndPoint, authenticator, Certificate), Handle)).EndPoint;
            Publisher.Start(call);
            if (options.LocalWmiInterval is { } interval)
            {
                Own(LocalWmi.Start(Context, interval, call));
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public ProviderOptions Options { get; }

    public WmiContext Context { get; }

    public DevicePublisher Publisher { get; }

    public IPEndPoint EndPoint { get; }

    public X509Certificate2? Certificate { get; }

    /// <summary>Where a client on this computer connects.</summary>
    public Uri Uri => new($"{Scheme}://{new IPEndPoint(IpAddresses.LocalFor(EndPoint.Address), EndPoint.Port)}{WsManService.Path}");

    /// <summary>The latest failures that had no caller to go to, each once, oldest first.</summary>
    public IReadOnlyList<string> Warnings
    {
        get
        {
            lock (warnings)
            {
                return [.. warnings];
            }
        }
    }

    private string Scheme => Options.IsEncrypted ? Uri.UriSchemeHttps : Uri.UriSchemeHttp;

    public void Dispose()
    {
        lock (parts)
        {
            while (parts.Count > 0)
            {
                parts.Pop().Dispose();
            }
        }
    }

    private static void RequireOwnFiles(ProviderOptions options)
    {
        var paths = new[] { options.SettingsPath, options.LogPath, options.CertificatePath }.OfType<string>();
        if (paths.GroupBy(path => path, StringComparer.OrdinalIgnoreCase).FirstOrDefault(same => same.Count() > 1) is { } shared)
        {
            throw new UsbException(UsbError.InvalidData,
                $"'{shared.Key}' is named twice. Give -SettingsPath, -LogPath and -CertificatePath a file each.");
        }
    }

    private static BasicCredential[] AccountsOf(ProviderOptions options)
    {
        var full = options.Credential;
        return options.ReadOnlyCredential switch
        {
            null => [new(full)],
            var reader when reader.Password == full.Password => throw new UsbException(UsbError.InvalidData,
                "-ReadOnlyCredential has the password of -Credential, so whoever has it could change everything. Give it another."),
            var reader => [new(full), new(reader) { MayChange = false }],
        };
    }

    private X509Certificate2 MakeCertificate() => Options.CertificatePath is { } path
        ? CertificateFile.Load(path, Options.EndPoint.Address, Warn)
        : SelfSignedCertificate.Create(Options.EndPoint.Address);

    private T Own<T>(T part)
        where T : IDisposable
    {
        parts.Push(part);
        return part;
    }

    private void Warn(string message)
    {
        lock (warnings)
        {
            warnings.Remove(message);
            warnings.Add(message);
            warnings.RemoveRange(0, Math.Max(0, warnings.Count - MostWarnings));
        }
    }
}
