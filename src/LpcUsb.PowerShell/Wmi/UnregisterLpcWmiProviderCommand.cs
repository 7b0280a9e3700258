namespace LpcUsb.Commands;

/// <summary>Stops a CIM provider.</summary>
/// <remarks>
/// <para>Closes its connections, frees its port, ends its subscriptions and removes its copy from local WMI.
/// Devices stay as they are, with the values that were written to them.</para>
/// </remarks>
/// <example>
/// <code>Register-LpcWmiProvider $board | Unregister-LpcWmiProvider</code>
/// <para>Starts a provider and stops it again.</para>
/// </example>
[Cmdlet(VerbsLifecycle.Unregister, "LpcWmiProvider", SupportsShouldProcess = true, DefaultParameterSetName = nameof(Provider))]
[OutputType(typeof(void))]
public sealed class UnregisterLpcWmiProviderCommand : LpcCmdlet
{
    /// <summary>The providers to stop. The default is all of them.</summary>
    [Parameter(Position = 0, ValueFromPipeline = true, ParameterSetName = nameof(Provider))]
    [Alias("InputObject")]
    [ValidateNotNull]
    public WmiProvider[]? Provider { get; set; }

    /// <summary>The port of the provider to stop.</summary>
    [Parameter(Mandatory = true, ParameterSetName = nameof(Port))]
    public int? Port { get; set; }

    private protected override void Process()
    {
        var providers = Provider ?? [.. GetLpcWmiProviderCommand.Find(Port)];
        if (Port is not null && providers.Length == 0)
        {
            throw new UsbException(UsbError.InvalidData,
                $"No provider of this process listens on port {Port}. Get-LpcWmiProvider lists them.");
        }

        foreach (var provider in providers.Where(provider => ShouldProcess(provider.ToString(), "Unregister the provider")))
        {
            var earlier = provider.Warnings;
            provider.Dispose();
            provider.Warnings.Except(earlier).ToList().ForEach(WriteWarning);
        }
    }
}
