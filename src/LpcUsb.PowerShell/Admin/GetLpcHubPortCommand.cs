using LpcUsb.Admin;

namespace LpcUsb.Commands;

/// <summary>Shows hub ports: their power, what is in them, and whether they can be switched.</summary>
/// <remarks>
/// <para>Asks each hub, and leaves its driver in place. That wakes the hub for a moment, and no device behind it. On Linux a user
/// who may not open a hub gets less, and a warning. Windows does not allow it.</para>
/// </remarks>
/// <example><code>$board | Get-LpcHubPort</code><para>Shows the port that the board is in.</para></example>
/// <example needs="hardware"><code>Get-LpcHubPort | Where-Object Switching -EQ PerPort</code>
/// <para>Finds the ports that can be switched one by one.</para></example>
[Cmdlet(VerbsCommon.Get, "LpcHubPort")]
[OutputType(typeof(HubPort))]
public sealed class GetLpcHubPortCommand : HubPortCmdlet
{
    /// <summary>
    /// A hub, for its ports; any other device, for the port that it is in; or a port, or its Id. The default is every port.
    /// </summary>
    [Parameter(Position = 0, ValueFromPipeline = true)]
    [Alias("Hub")]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    [ValidateNotNullOrEmpty]
    public PSObject[]? Device { get; set; }

    private protected override void Process()
    {
        if (Device is not null)
        {
            ForEachGroup(Device, ports => WriteObject(ports.Read(Call), enumerateCollection: true));
            return;
        }

        bool IsWanted(HubPort port) => Port.Length == 0 || Port.Contains(port.Port);
        foreach (var find in PortChoice.All(Call))
        {
            Attempt(null, () => WriteObject(find().Read(Call).Where(IsWanted), enumerateCollection: true));
        }
    }
}
