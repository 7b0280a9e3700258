using System.Management.Automation.Host;
using LpcUsb.Devices;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Commands;

/// <summary>
/// One submission of a URB from PowerShell: gets its completion script run on the runspace that gave it, and tells waiters when
/// that is done.
/// </summary>
internal sealed class Submission(RunspaceWork work, PSHost host, ScriptBlock? script, InvokeOn invokeOn, object? context)
{
    private readonly List<ErrorRecord> errors = [];
    private readonly List<WakeSignal> waiters = [];
    private volatile bool isDone;

    /// <summary>The URB has completed, and its script, if it was due, has run.</summary>
    public bool IsDone => isDone;

    /// <summary>The URB may be submitted again: nothing has yet to see this result.</summary>
    public bool IsReleased { get; private set; }

    /// <summary>Stop-LpcUrb has named it, so its script may not submit the URB again.</summary>
    public bool IsStopped { get; set; }

    public static Submission? Of(UrbRequest urb) => urb.SubmitterState as Submission;

    /// <summary>On the transport's thread.</summary>
    public void OnCompleted(UrbRequest urb)
    {
        if (script is null || (invokeOn & urb.UsbdStatus.GetValueOrDefault().ToOutcome()) == 0)
        {
            Finish();
        }
        else
        {
            work.Post(() => Run(script, urb), dropped: Finish);
        }
    }

    /// <summary>Wakes the waiter when this is done. Whoever watches also reports the script's errors.</summary>
    public void Watch(WakeSignal waiter)
    {
        lock (waiters)
        {
            waiters.Add(waiter);
        }
    }

    public void Unwatch(WakeSignal waiter)
    {
        lock (waiters)
        {
            waiters.Remove(waiter);
        }
    }

    /// <summary>The script's errors, once.</summary>
    public List<ErrorRecord> TakeErrors()
    {
        lock (waiters)
        {
            var taken = errors.ToList();
            errors.Clear();
            return taken;
        }
    }

    private void Run(ScriptBlock due, UrbRequest urb)
    {
        IsReleased = true;
        try
        {
            UserScript.Run(due, urb, context, errors);

            // Nobody may ever wait for this URB, and the cmdlet that happens to be running is not to blame.
            if (errors.Count > 0 && waiters.Count == 0)
            {
                var reason = SafeText.ForTerminal(errors[0].ToString());
                host.UI?.WriteWarningLine($"The completion script of a URB on endpoint 0x{urb.Endpoint:X2} failed: {reason}");
            }
        }
        finally
        {
            Finish();
        }
    }

    private void Finish()
    {
        lock (waiters)
        {
            IsReleased = isDone = true;
            waiters.ForEach(waiter => waiter.Wake());
        }
    }
}
