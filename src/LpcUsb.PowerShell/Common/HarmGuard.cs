using System.Management.Automation.Host;
using LpcUsb.Urbs;

namespace LpcUsb.Commands;

/// <summary>Shows a <see cref="Harm"/> to the user before anything happens.</summary>
internal static class HarmGuard
{
    /// <summary>
    /// ShouldProcess, after the warning; so -WhatIf and -Confirm show that, and -WarningAction Stop prevents the action.
    /// <paramref name="asks"/>: where data is at risk, the user must also agree, unless -Confirm says either way.
    /// </summary>
    public static bool ShouldProcess(this LpcCmdlet cmdlet, string target, string action, Harm? harm, bool asks)
    {
        cmdlet.WriteWarnings();
        if (harm is not null)
        {
            cmdlet.WriteWarning(harm.Warning);
        }

        var mustAsk = asks && !cmdlet.MyInvocation.BoundParameters.ContainsKey("Confirm");
        return cmdlet.ShouldProcess(target, action) && (!mustAsk || harm is not { RisksData: true } || Ask(cmdlet, action, target, harm));
    }

    private static bool Ask(Cmdlet cmdlet, string action, string target, Harm harm)
    {
        try
        {
            return cmdlet.ShouldContinue($"{action} {target} all the same?", "It is in use");
        }
        catch (Exception cannotAsk) when (cannotAsk is PSInvalidOperationException or HostException)
        {
            throw new UsbException(
                UsbError.Busy, $"{harm.Warning} Nobody can be asked here, so nothing was done; -Force goes ahead.", cannotAsk);
        }
    }
}
