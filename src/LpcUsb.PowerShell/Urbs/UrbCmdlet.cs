using System.ComponentModel;
using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that gathers submitted URBs and then waits for them.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class UrbCmdlet : LpcCmdlet
{
    private protected UrbCmdlet()
    {
    }

    /// <summary>URBs from Submit-LpcUrb.</summary>
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    [AllowEmptyCollection]
    public UrbRequest[] Urb { get; set; } = [];

    /// <summary>Each URB with the submission that was current when it came, since its script may submit it again.</summary>
    private protected List<(UrbRequest Urb, Submission Submission)> Gathered { get; } = [];

    private protected override void Process()
    {
        foreach (var urb in Urb.Where(Accepts))
        {
            if (Submission.Of(urb) is { } submission)
            {
                submission.Watch(Call.Signal);
                Gathered.Add((urb, submission));
            }
            else
            {
                WriteError(new UsbException(UsbError.InvalidData, "This URB has not been submitted. Pass it to Submit-LpcUrb first."), urb);
            }
        }
    }

    private protected virtual bool Accepts(UrbRequest urb) => true;

    /// <summary>Waits for one or for all, running their scripts. False if the time ran out.</summary>
    private protected bool Await(bool any, int timeoutMilliseconds)
    {
        var firstOpen = 0;
        bool IsMet()
        {
            while (firstOpen < Gathered.Count && Gathered[firstOpen].Submission.IsDone)
            {
                firstOpen++;
            }

            return firstOpen == Gathered.Count || (any && Gathered.Exists(item => item.Submission.IsDone));
        }

        // Called from a completion script, this waits for scripts that are queued behind that one.
        bool IsMetByScripts()
        {
            Work.RunPending(mayOvertake: !IsMet());
            return IsMet();
        }

        return Call.Until(IsMetByScripts, timeoutMilliseconds);
    }

    /// <summary>Writes the errors of the scripts that have run, and if asked the URBs that are done.</summary>
    private protected void WriteDone(bool withUrbs)
    {
        foreach (var (urb, submission) in Gathered.FindAll(item => item.Submission.IsDone))
        {
            if (withUrbs)
            {
                WriteObject(urb);
            }

            submission.TakeErrors().ForEach(WriteError);
        }
    }

    private protected override void CleanUp() => Gathered.ForEach(item => item.Submission.Unwatch(Call.Signal));
}
