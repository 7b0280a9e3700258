using System.ComponentModel;
using LpcUsb.Admin;

namespace LpcUsb.Commands;

/// <summary>What every cmdlet shares: Ctrl+C, error records, clean-up, and running the runspace's scripts while it waits.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class LpcCmdlet : PSCmdlet, IDisposable
{
    private const int MostWarnings = 1000;

    // Never disposed: StopProcessing may arrive on its own thread after Dispose, and the source owns no handle.
    private readonly CancellationTokenSource stop = new();
    private RunspaceWork? work;
    private HashSet<string>? said;
    private Queue<string>? unwritten;

    private protected LpcCmdlet()
    {
    }

    /// <summary>What it gives the engine: Ctrl+C cancels it, its warnings become the command's, and its waits run scripts.</summary>
    internal CallContext Call => field ??= new CmdletCall(this);

    /// <summary>The way to run a user's script block from another thread.</summary>
    internal RunspaceWork Work => work ??= ModuleLifetime.Join();

    /// <inheritdoc/>
    public void Dispose()
    {
        CleanUp();
        GC.SuppressFinalize(this);
    }

    internal void WriteError(UsbException failure, object? target = null)
    {
        WriteWarnings();
        WriteError(ErrorRecords.From(failure, target));
    }

    /// <summary>Writes what the engine has had to say so far. That happens by itself before an error, and after each step.</summary>
    internal void WriteWarnings()
    {
        while (unwritten?.Count > 0)
        {
            WriteWarning(unwritten.Dequeue());
        }
    }

    /// <summary>Runs work for one device or file; its failure is a non-terminating error, and the next one goes on.</summary>
    internal bool Attempt(object? target, Action action)
    {
        try
        {
            action();
            return true;
        }
        catch (Exception thrown) when (ErrorRecords.FailureIn(thrown) is { } failure)
        {
            WriteError(SwitchedOff.Explain(failure, target), target);
            return false;
        }
    }

    /// <inheritdoc/>
    protected sealed override void BeginProcessing() => Step(static cmdlet => cmdlet.Begin());

    /// <inheritdoc/>
    protected sealed override void ProcessRecord() => Step(static cmdlet => cmdlet.Process());

    /// <inheritdoc/>
    protected sealed override void EndProcessing() => Step(static cmdlet => cmdlet.End());

    /// <inheritdoc/>
    protected sealed override void StopProcessing() => stop.Cancel();

    private protected virtual void Begin()
    {
    }

    private protected virtual void Process()
    {
    }

    private protected virtual void End()
    {
    }

    /// <summary>Runs however the pipeline ends, also when Select-Object -First skips <see cref="End"/>. It cannot write output.</summary>
    private protected virtual void CleanUp()
    {
    }

    private protected bool IsBound(string parameter) => MyInvocation.BoundParameters.ContainsKey(parameter);

    // A command says each thing once, however many requests it makes.
    private void NoteOnce(string warning)
    {
        if ((said ??= []).Count < MostWarnings && said.Add(warning))
        {
            Note(warning);
        }
    }

    private void Note(string warning)
    {
        unwritten ??= new();
        if (unwritten.Count <= MostWarnings)
        {
            unwritten.Enqueue(unwritten.Count < MostWarnings ? warning : "More warnings came than are shown.");
        }
    }

    private void Step(Action<LpcCmdlet> step)
    {
        // From now on the runspace counts as a user of the engine.
        _ = Work;
        try
        {
            step(this);
            WriteWarnings();
        }
        catch (Exception thrown) when (ErrorRecords.FailureIn(thrown) is { } failure)
        {
            WriteError(failure);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            throw new PipelineStoppedException();
        }
    }

    private sealed class CmdletCall(LpcCmdlet cmdlet) : CallContext(cmdlet.stop.Token, cmdlet.NoteOnce, cmdlet.Work)
    {
        public override void WarnEachTime(string message) => cmdlet.Note(message);
    }
}
