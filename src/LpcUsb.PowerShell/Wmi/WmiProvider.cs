using System.Net;
using System.Security.Cryptography.X509Certificates;
using LpcUsb.Devices;
using LpcUsb.Wmi;
using Microsoft.Management.Infrastructure;

namespace LpcUsb.Commands;

/// <summary>A running CIM provider.</summary>
public sealed class WmiProvider : IDisposable
{
    private string[] shownWarnings = [];

    internal WmiProvider(ProviderHost host, PSCredential credential)
    {
        Host = host;
        Credential = credential;
        Thumbprint = host.Certificate?.Thumbprint;
        Certificate = host.Certificate is null ? null : new X509Certificate2(host.Certificate.RawData);
    }

    /// <summary>Where a client on this computer connects.</summary>
    public Uri Uri => Host.Uri;

    /// <summary>Where Prometheus scrapes it from this computer; null without -Metrics.</summary>
    public Uri? MetricsUri => Host.Options.ServesMetrics ? new(Host.Uri, HttpRequest.MetricsPath) : null;

    /// <summary>The address that it listens on.</summary>
    public IPAddress Address => Host.EndPoint.Address;

    /// <summary>The port that it listens on.</summary>
    public int Port => Host.EndPoint.Port;

    /// <summary>What a client must send, with Basic authentication.</summary>
    public PSCredential Credential { get; }

    /// <summary>The TLS certificate without its key, for a client to trust; null over plain HTTP.</summary>
    public X509Certificate2? Certificate { get; }

    /// <summary>That certificate's thumbprint.</summary>
    public string? Thumbprint { get; }

    /// <summary>The CIM namespace.</summary>
    public string Namespace { get; } = BlockSchema.Namespace;

    /// <summary>The names of its classes.</summary>
    public string[] Classes => [.. Host.Context.Classes.Select(schema => schema.Name)];

    /// <summary>The devices that it publishes now.</summary>
    public UsbDevice[] Devices => [.. Host.Publisher.GetDevices(new CallContext()).Select(published => published.Device)];

    /// <summary>Where written values are saved, if anywhere.</summary>
    public string? SettingsPath => Host.Context.Settings?.Path;

    /// <summary>Where changes and refusals are logged, if anywhere.</summary>
    public string? LogPath => Host.Context.Log?.Path;

    /// <summary>Whether it keeps a copy in local WMI.</summary>
    public bool LocalWmi => Host.Options.LocalWmiInterval is not null;

    /// <summary>The latest failures that had no caller to go to, such as a saved value that a device refused.</summary>
    public string[] Warnings => [.. Host.Warnings];

    internal ProviderHost Host { get; }

    /// <summary>A session to this provider, for the CIM cmdlets of Windows.</summary>
    public CimSession NewCimSession() => ProviderSession.Create(Uri, Credential.UserName, Credential.Password);

    /// <summary>Unregisters the provider.</summary>
    public void Dispose()
    {
        ModuleLifetime.Disown(this);
        Host.Dispose();
    }

    /// <inheritdoc/>
    public override string ToString() => Uri.ToString();

    /// <summary>Those that no command has written yet.</summary>
    internal List<string> TakeNewWarnings()
    {
        var latest = Warnings;
        return [.. latest.Except(Interlocked.Exchange(ref shownWarnings, latest))];
    }
}
