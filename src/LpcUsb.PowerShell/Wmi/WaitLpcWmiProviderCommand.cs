namespace LpcUsb.Commands;

/// <summary>Keeps a script running while its CIM providers serve.</summary>
/// <remarks>
/// <para>It returns when the providers have been unregistered, or when the process is asked to end with SIGTERM, as systemd and Docker
/// ask. The script then goes on, and can clean up. Ctrl+C stops it like any other command. It does not stop the providers.</para>
/// <para>Meanwhile it writes each new warning of a provider, and lets completion scripts and scripted replies run.</para>
/// </remarks>
/// <example needs="service">
/// <code>$provider = Register-LpcWmiProvider -Port 15986 -Credential $credential
/// try { $provider | Wait-LpcWmiProvider } finally { $provider | Unregister-LpcWmiProvider }</code>
/// <para>Serves until the service is stopped.</para>
/// </example>
[Cmdlet(VerbsLifecycle.Wait, "LpcWmiProvider")]
[OutputType(typeof(void))]
public sealed class WaitLpcWmiProviderCommand : LpcCmdlet
{
    private const int LookMilliseconds = 250;

    private readonly List<WmiProvider> providers = [];

    /// <summary>The providers to wait for. The default is all of them.</summary>
    [Parameter(Position = 0, ValueFromPipeline = true)]
    [Alias("InputObject")]
    [ValidateNotNull]
    public WmiProvider[]? Provider { get; set; }

    private protected override void Process() => providers.AddRange(Provider ?? GetLpcWmiProviderCommand.Find(null));

    private protected override void End()
    {
        using var stop = new StopRequest(Call.Signal);
        while (!stop.HasCome && GetLpcWmiProviderCommand.Find(null).Intersect(providers).Any())
        {
            Call.Until(() => stop.HasCome, LookMilliseconds);
            providers.ForEach(provider => provider.TakeNewWarnings().ForEach(WriteWarning));
        }
    }
}
