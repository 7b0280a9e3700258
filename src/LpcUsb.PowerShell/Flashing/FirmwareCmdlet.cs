using System.ComponentModel;
using LpcUsb.Classes.Firmware;
using LpcUsb.Devices;
using LpcUsb.Flashing;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that works in the boot loaders of the boards it is given, all at once when the pipeline has ended.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class FirmwareCmdlet : DeviceCmdlet
{
    private readonly List<BoardJob> jobs = [];

    private protected FirmwareCmdlet()
    {
    }

    /// <summary>
    /// Which of a DFU boot loader's memories: the number of its alternate setting, or its name, with wildcards if you like. By default
    /// DfuSe goes by the addresses, and plain DFU takes the first.
    /// </summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? AlternateSetting { get; set; }

    /// <summary>
    /// For a plain DFU boot loader that takes a block's number as its address, as the Ubertooth's does: the number to begin at,
    /// which is 64 there. Restore a backup with the number that it was saved with. The last block that is written is filled up with 0xFF.
    /// The default is 0, as the specification has it.
    /// </summary>
    [Parameter]
    public ushort? FirstBlock { get; set; }

    /// <summary>Leaves the board in its boot loader.</summary>
    [Parameter]
    public SwitchParameter NoStart { get; set; }

    /// <summary>
    /// How long each restart may take, each request, and each step beyond the time that the boot loader announces for it. The default
    /// is 30000; 0 waits for ever. It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Timeout")]
    [TimeoutTransformation]
    [ValidateRange(0, int.MaxValue)]
    public int TimeoutMilliseconds { get; set; } = FlashOptions.DefaultTimeoutMilliseconds;

    private protected FlashOptions CommonOptions => new()
    {
        AlternateSetting = AlternateSetting,
        FirstBlock = FirstBlock,
        NoStart = NoStart,
        TimeoutMilliseconds = TimeoutMilliseconds,
    };

    private protected int BoardCount => jobs.Count;

    /// <summary>Whether a disk or a network that the application serves needs a question of its own.</summary>
    private protected abstract bool AsksOfHarm { get; }

    private protected override DevicePart Resolve(PSObject given)
    {
        try
        {
            return base.Resolve(given);
        }
        catch (UsbException failure) when (failure.Error is UsbError.DeviceNotFound or UsbError.LibusbNotFound
            && given.BaseObject is string text && FlashedPorts.FindApplication(text, Call) is { } application)
        {
            return application.Whole;
        }
    }

    /// <summary>Takes the job over, and runs it at the end if the user agrees.</summary>
    private protected void Offer(BoardJob job, string action)
    {
        try
        {
            if (jobs.Count == Rack.MostBoards)
            {
                throw new UsbException(UsbError.LimitExceeded, $"At most {Rack.MostBoards} boards go at once. Give the rest afterwards.");
            }

            if (this.ShouldProcess(job.Label, action, job.Board.Harm, asks: AsksOfHarm))
            {
                jobs.Add(job);
            }
        }
        finally
        {
            if (!jobs.Contains(job))
            {
                job.Dispose();
            }
        }
    }

    private protected abstract void WriteResult(BoardJob job);

    private protected override void End()
    {
        var rack = new Rack(jobs);
        using (var progress = new ProgressReporter(this, MyInvocation.MyCommand.Name))
        {
            try
            {
                rack.Run(() => Report(progress), Call);
            }
            catch (Exception stop) when (stop is OperationCanceledException or PipelineStoppedException or ActionPreferenceStopException)
            {
                // The pipeline takes no more output, but the host does.
                rack.Unfinished.ToList().ForEach(job => Host.UI.WriteWarningLine($"{job.Label} was stopped. {job.DescribeStop()}"));
                throw;
            }
        }

        // All are let go first, so that the next command in the pipeline can use any of them.
        List<BoardJob> ended = [.. jobs];
        CleanUp();
        foreach (var job in ended)
        {
            Attempt(job.Board.Device, () =>
            {
                rack.ThrowFailureOf(job);
                WriteResult(job);
            });
        }
    }

    private protected override void CleanUp()
    {
        jobs.ForEach(job => job.Dispose());
        jobs.Clear();
    }

    private void Report(ProgressReporter progress)
    {
        WriteWarnings();
        if (jobs.Count > 0)
        {
            var slowest = jobs.OrderBy(job => job.Progress.IsWritten).ThenBy(job => job.Progress.Share).First();
            var others = jobs.Count > 1 ? $"{jobs.Count} boards; " : "";
            progress.Report(slowest.Progress.Share, () => $"{others}{slowest.Label}: {slowest.Progress}");
        }
    }
}
