namespace LpcUsb.Commands;

/// <summary>Lists the CIM providers that this process runs.</summary>
/// <remarks><para>They are listed oldest first, each with its address, its credential, its devices and its warnings.</para></remarks>
/// <example><code>Get-LpcWmiProvider | Format-List</code><para>Shows everything about each provider.</para></example>
[Cmdlet(VerbsCommon.Get, "LpcWmiProvider")]
[OutputType(typeof(WmiProvider))]
public sealed class GetLpcWmiProviderCommand : LpcCmdlet
{
    /// <summary>Only the provider on this port. The default is all of them.</summary>
    [Parameter(Position = 0)]
    public int? Port { get; set; }

    internal static IEnumerable<WmiProvider> Find(int? port) =>
        ModuleLifetime.Owned<WmiProvider>().Where(provider => port is null || provider.Port == port);

    private protected override void Process() => WriteObject(Find(Port), enumerateCollection: true);
}
