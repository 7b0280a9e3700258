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
        return Confirm(cmdlet, target, action) && (!mustAsk || harm is not { RisksData: true } || Ask(cmdlet, action, target, harm));
    }

    // A command of high impact asks by default, also where nobody can answer.
    private static bool Confirm(PSCmdlet cmdlet, string target, string action)
    {
        try
        {
            return cmdlet.ShouldProcess(target, action);
        }
        catch (Exception cannotAsk) when (cannotAsk is PSInvalidOperationException or HostException or NullReferenceException)
        {
            throw new UsbException(UsbError.Cancelled,
                $"Nobody can be asked here to confirm, so nothing was done to {target}. Add -Confirm:$false to go ahead.", cannotAsk);
        }
    }

    private static bool Ask(PSCmdlet cmdlet, string action, string target, Harm harm)
    {
        UsbException Refuse(Exception? cause) =>
            new(UsbError.Busy, $"{harm.Warning} Nobody can be asked here, so nothing was done; -Force goes ahead.", cause);

        // A console would take its answer from whatever is on its input, and fails at the end of that.
        if (cmdlet.Host.Name == "ConsoleHost" && Console.IsInputRedirected)
        {
            throw Refuse(null);
        }

        try
        {
            // Unlike ShouldContinue, a bare Enter means no.
            return cmdlet.Host.UI.PromptForChoice(
                "It is in use", $"{action} {target} all the same?", [new("&Yes"), new("&No")], defaultChoice: 1) == 0;
        }
        catch (Exception cannotAsk) when (cannotAsk is PSInvalidOperationException or HostException)
        {
            throw Refuse(cannotAsk);
        }
    }
}
