using System.Net;
using System.Security.Cryptography.X509Certificates;
using LpcUsb.Devices;
using LpcUsb.Wmi;

namespace LpcUsb.Commands;

/// <summary>Publishes devices, their pipes and their counters to the CIM cmdlets.</summary>
/// <remarks>
/// <para>Serves the namespace root/LpcUsb over WS-Management, in the background, until Unregister-LpcWmiProvider or the end of the session.
/// Instances come and go with their devices. Export-LpcWmiSchema shows the classes.</para>
/// <para>With no parameters it publishes every device, on loopback and a free port, over HTTPS with a generated certificate and a generated
/// credential. The result has the Uri, the Port and the Credential, and on Windows its NewCimSession() connects.</para>
/// <para>It opens no device just to list it. -Device means those very units, and not one that replaces them; -For means any unit of a
/// model. A generated certificate and password are new for each registration, and are not stored anywhere.</para>
/// <para>Each line of the log in -LogPath has the time and the event: write, method, refusal, arrival or removal. For a request it
/// also has the account, the address, what was asked, and the result or the reason. It holds no password: an unknown user name is
/// left out, and so is the value of a property with a name like Password, Key or Pin. Devices that are there at the start are not
/// arrivals. A saved value that is applied again is a write by '(saved settings)'.</para>
/// <para>If a line cannot be written, as on a full disk, the provider goes on. Its Warnings and the metric
/// lpcusb_log_lost_lines_total say so, and a line with the event 'lost' later says how many are missing.</para>
/// </remarks>
/// <example>
/// <code>
/// $provider = $board | Register-LpcWmiProvider -SettingsPath settings.json
/// $provider.Uri
/// $provider | Unregister-LpcWmiProvider
/// </code>
/// <para>Publishes one board, and saves what is written to it.</para>
/// </example>
/// <example needs="service">
/// <code>
/// Register-LpcWmiProvider -DataBlock $ups -Port 15986 -Credential $admin -ReadOnlyCredential $watch -Metrics -LogPath audit.jsonl
/// </code>
/// <para>Publishes whichever devices the block is for, now or later, to CIM clients and to Prometheus.</para>
/// </example>
/// <example needs="windows">
/// <code>
/// $provider = Register-LpcWmiProvider
/// Get-CimInstance -CimSession $provider.NewCimSession() -Namespace root/LpcUsb Lpc_Device
/// </code>
/// <para>Lists the devices with the stock CIM cmdlets.</para>
/// </example>
[Cmdlet(VerbsLifecycle.Register, "LpcWmiProvider", SupportsShouldProcess = true)]
[OutputType(typeof(WmiProvider))]
public sealed class RegisterLpcWmiProviderCommand : OptionalDeviceCmdlet
{
    private readonly List<UsbDevice> devices = [];

    /// <summary>Publishes only devices with such a VID:PID, with wildcards, whether or not one is plugged in. The default is any.</summary>
    [Parameter]
    [SupportsWildcards]
    [ValidateNotNullOrEmpty]
    public PSObject[] For { get; set; } = [];

    /// <summary>The IP address to listen on. The default is 127.0.0.1; 0.0.0.0 admits other computers.</summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string Address { get; set; } = "127.0.0.1";

    /// <summary>The TCP port. The default, 0, takes a free one.</summary>
    [Parameter]
    [ValidateRange(0, ushort.MaxValue)]
    public int Port { get; set; }

    /// <summary>The user name and password that clients must send. They belong to no account. By default they are generated.</summary>
    [Parameter]
    [Credential]
    [ValidateNotNull]
    public PSCredential? Credential { get; set; }

    /// <summary>
    /// A second user name and password, which may query, subscribe and scrape, and nothing else. By default there is none.
    /// </summary>
    [Parameter]
    [Credential]
    [ValidateNotNull]
    public PSCredential? ReadOnlyCredential { get; set; }

    /// <summary>
    /// A .pfx file that keeps the certificate across restarts. It is made if it does not exist. It holds the private key, and on
    /// Windows has the rights of its folder. By default the certificate is new each time.
    /// </summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? CertificatePath { get; set; }

    /// <summary>
    /// Also serves the numeric and Boolean properties at /metrics, in Prometheus' text format, to either credential.
    /// lpcusb_device_info has each device's text as labels. A block that is stale, or does not answer within 600 ms, has _active 0
    /// and no values. The provider's Warnings say why; give the block of a slow device a -PollInterval.
    /// </summary>
    [Parameter]
    public SwitchParameter Metrics { get; set; }

    /// <summary>
    /// A file that gets a line of JSON for each write, method, refusal, arrival and removal, as described above. At 10 MiB it is
    /// renamed to end in .1, in place of the one before. By default nothing is logged.
    /// </summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? LogPath { get; set; }

    /// <summary>The TLS certificate, with its private key. By default a self-signed one is generated.</summary>
    [Parameter]
    [ValidateNotNull]
    public X509Certificate2? Certificate { get; set; }

    /// <summary>
    /// Serves plain HTTP in place of HTTPS. It is refused on any address but loopback. Where no certificate can be made, as under
    /// Wine, registering without it is NotSupported.
    /// </summary>
    [Parameter]
    public SwitchParameter AllowUnencrypted { get; set; }

    /// <summary>
    /// Also keeps a read-only copy in Windows' own WMI, which Get-CimInstance reads without a session. It needs an administrator, and
    /// only one provider on a computer can keep it. The copy has no methods and no events, and changing it does not reach a device.
    /// The classes are compiled with mofcomp when they have changed, and stay in WMI. After a crash the instances stay until the next
    /// registration removes them, and Lpc_Mirror.Updated shows how old they are. Without Windows' WMI client, as under Wine, it is
    /// NotSupported.
    /// </summary>
    [Parameter]
    public SwitchParameter LocalWmi { get; set; }

    /// <summary>How often the copy of -LocalWmi is refreshed, in seconds. The default is 5.</summary>
    [Parameter]
    [ValidateRange(1, 86_400)]
    public int RefreshSeconds { get; set; } = 5;

    /// <summary>
    /// A JSON file in which written values are saved, to be applied again after a replug or a restart. By default nothing is saved.
    /// If a value cannot be saved, the write fails. The file is replaced atomically, and entries for other devices and classes are
    /// kept. If it is empty, damaged or of a later version, the provider does not start, and leaves it as it is. A saved value that a
    /// device refuses shows in the provider's Warnings, and is tried again only at the device's next arrival.
    /// </summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? SettingsPath { get; set; }

    private protected override void Process() => ForEachGivenDevice((device, _) => devices.Add(device));

    private protected override void End()
    {
        if (NamesDevices && devices.Count == 0)
        {
            WriteWarning("No provider was registered, because there is no device to publish.");
            return;
        }

        var models = ModelArgument.From(For);
        if (models.IsAny)
        {
            RequireDeviceForBlocks();
        }

        if (new[] { AllowUnencrypted.IsPresent, Certificate is not null, CertificatePath is not null }.Count(isGiven => isGiven) > 1)
        {
            throw new UsbException(UsbError.InvalidData,
                "-AllowUnencrypted serves plain HTTP, and -Certificate and -CertificatePath each choose the certificate. Give only one.");
        }

        var endPoint = new IPEndPoint(ParseAddress(), Port);
        var credential = Credential ?? Generate();
        var options = new ProviderOptions(endPoint, new NetworkCredential(credential.UserName, credential.Password))
        {
            Devices = NamesDevices ? [.. devices.Distinct()] : null,
            Definitions = DataBlock,
            IsEncrypted = !AllowUnencrypted,
            Certificate = Certificate,
            For = models,
            ReadOnlyCredential = ReadOnlyCredential is { } reader ? new NetworkCredential(reader.UserName, reader.Password) : null,
            CertificatePath = Resolve(CertificatePath),
            SettingsPath = Resolve(SettingsPath),
            LogPath = Resolve(LogPath),
            ServesMetrics = Metrics,
            LocalWmiInterval = LocalWmi ? TimeSpan.FromSeconds(RefreshSeconds) : null,
        };
        var target = NamesDevices ? string.Join(", ", devices.Select(device => device.Label)) : $"Every device {models}".TrimEnd();
        if (ShouldProcess(target, $"Publish through CIM on {endPoint}"))
        {
            var provider = new WmiProvider(new ProviderHost(options, Call), credential);
            ModuleLifetime.Own(provider);
            WriteObject(provider);
            provider.TakeNewWarnings().ForEach(WriteWarning);
        }
    }

    private static PSCredential Generate()
    {
        var generated = BasicCredential.Generate();
        return new PSCredential(generated.UserName, generated.SecurePassword);
    }

    private string? Resolve(string? path) => path is null ? null : this.ResolveLiteral(path);

    // IPAddress reads a bare number, such as a port given here by mistake, as an address.
    private IPAddress ParseAddress() => BlockSchema.SameName(Address, "localhost") ? IPAddress.Loopback
        : Address.IndexOfAny(['.', ':']) >= 0 && IPAddress.TryParse(Address.Trim(), out var address) ? address
        : throw new UsbException(UsbError.InvalidData,
            $"{WmiFailure.Quote(Address)} is not an IP address. Give one of this computer's, or 0.0.0.0 for all of them.");
}
