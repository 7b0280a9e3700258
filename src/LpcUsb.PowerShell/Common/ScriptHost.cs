using System.Management.Automation.Runspaces;
using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Commands;

/// <summary>
/// Gives a device's methods what a cmdlet has: Ctrl+C, warnings, every form of data, and the runspace's scripts while it waits.
/// </summary>
internal sealed class ScriptHost : IScriptHost
{
    private const int StopPollMilliseconds = 25;

    [ThreadStatic]
    private static Attendant? attendant;

    public static void Install() => ScriptCall.Host ??= new ScriptHost();

    public byte[] ToBytes(object? data) => ByteData.From(data);

    public Func<bool>? InterludeFor(Waiter waiter)
    {
        if (Runspace.DefaultRunspace is not { } runspace)
        {
            return null;
        }

        if (attendant?.Runspace != runspace || attendant.Work.IsEnded)
        {
            attendant = new(runspace, ModuleLifetime.Join());
        }

        return attendant.AttendWith(waiter);
    }

    public void Warn(string message) => ScriptBlock.Create(@"Microsoft.PowerShell.Utility\Write-Warning $args[0]").Invoke(message);

    private sealed class Attendant(Runspace runspace, RunspaceWork work)
    {
        // Running any script block throws once its pipeline is being stopped, which nothing else that is public tells.
        private readonly ScriptBlock nothing = ScriptBlock.Create("");
        private Func<bool>? interlude;
        private long askedAt;

        public Runspace Runspace => runspace;

        public RunspaceWork Work => work;

        public Func<bool> AttendWith(Waiter waiter)
        {
            var runPending = work.AttendWith(waiter);
            return interlude ??= Asking(runPending);
        }

        private Func<bool> Asking(Func<bool> runPending) => () =>
        {
            if (Clock.MillisecondsSince(askedAt) > StopPollMilliseconds)
            {
                askedAt = Clock.Now;
                nothing.Invoke();
            }

            return runPending();
        };
    }
}
