using System.Management.Automation.Runspaces;
using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>Gives a device's methods what a cmdlet has: Ctrl+C, warnings, its forms of data and time, and the runspace's scripts.</summary>
internal sealed class ScriptHost(RunspaceWork work) : IScriptHost
{
    // Nothing wakes a method when its script is stopped, so it asks this often.
    private const int StopPollMilliseconds = 25;

    // Running any script block throws once its pipeline is being stopped, which nothing else that is public tells.
    private readonly ScriptBlock nothing = ScriptBlock.Create("");
    private long askedAt;

    public WakeSignal Signal => work.Signal;

    public int LongestSleepMilliseconds => 2 * StopPollMilliseconds;

    public static void Install() =>
        MethodCall.FindHost ??= static () => Runspace.DefaultRunspace is null ? null : ModuleLifetime.Join().ScriptHost;

    public void ThrowIfStopped()
    {
        if (Clock.MillisecondsSince(askedAt) > StopPollMilliseconds)
        {
            askedAt = Clock.Now;
            nothing.Invoke();
        }
    }

    public void RunDueWork() => work.RunDueWork();

    public IDisposable PostponeWork() => work.PostponeWork();

    public byte[] ToBytes(object? data, CallContext call) => ByteData.From(data, call);

    public byte? ChooseEndpoint(object? data, UsbDevice device, CallContext call) => RecordedEndpoint.Choose(data, device.Whole, call);

    public int ToTimeout(object timeout, CallContext call) => Times.ToTimeout(timeout, call.Warn);

    public void Warn(string message) => ScriptBlock.Create(@"Microsoft.PowerShell.Utility\Write-Warning $args[0]").Invoke(message);
}
