using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace LpcUsb.Flashing;

/// <summary>Runs the jobs of several boards side by side, each on a thread of its own, and each failing alone.</summary>
internal sealed class Rack(IReadOnlyList<BoardJob> jobs)
{
    /// <summary>Two full buses.</summary>
    public const int MostBoards = 256;

    private const int ReportMilliseconds = 100;

    private readonly ConcurrentQueue<string> warnings = new();
    private readonly ConcurrentDictionary<BoardJob, Exception?> ended = new();
    private int unwrittenWarnings;

    /// <summary>After Ctrl+C: those that did not finish.</summary>
    public IEnumerable<BoardJob> Unfinished => jobs.Where(job => !ended.TryGetValue(job, out var failure) || failure is not null);

    /// <summary>Returns when all have ended. If the caller is stopped, so are they.</summary>
    /// <param name="report">Called now and then on the caller's thread. It writes the warnings.</param>
    /// <param name="call">The caller, whose scripts still run meanwhile.</param>
    public void Run(Action report, CallContext call)
    {
        // Never disposed: a thread that sits in the system may outlive this call, and the source owns no handle.
        var stop = new CancellationTokenSource();
        var signal = call.Signal;
        foreach (var job in jobs)
        {
            new Thread(() => RunOne(job, signal, stop.Token)) { IsBackground = true, Name = "LpcUsb flashing" }.Start();
        }

        try
        {
            for (var isOver = false; !isOver;)
            {
                isOver = call.Until(() => ended.Count == jobs.Count, ReportMilliseconds);
                var taken = 0;
                for (; warnings.TryDequeue(out var warning); taken++)
                {
                    call.Warn(warning);
                }

                report();
                Interlocked.Add(ref unwrittenWarnings, -taken);
            }
        }
        finally
        {
            stop.Cancel();
            call.Drain(() => ended.Count == jobs.Count);
        }
    }

    /// <summary>Throws what ended the job, if anything did.</summary>
    public void ThrowFailureOf(BoardJob job)
    {
        if (ended[job] is { } failure)
        {
            ExceptionDispatchInfo.Capture(failure).Throw();
        }
    }

    private void RunOne(BoardJob job, WakeSignal signal, CancellationToken stop)
    {
        Exception? outcome = null;
        try
        {
            job.Run(new JobCall(this, stop));
        }
        catch (Exception failure)
        {
            outcome = failure;
        }

        ended[job] = outcome;
        signal.Wake();
    }

    private void Warn(string warning)
    {
        Interlocked.Increment(ref unwrittenWarnings);
        warnings.Enqueue(warning);
    }

    private sealed class JobCall(Rack rack, CancellationToken stop) : CallContext(stop, rack.Warn)
    {
        public override void AwaitWarnings() => PollUntil(() => Volatile.Read(ref rack.unwrittenWarnings) == 0, 0);
    }
}
