using LpcUsb.Urbs;

namespace LpcUsb.Routing;

/// <summary>Runs URBs that are blocking calls to the driver, one after the other, on a thread of its own.</summary>
/// <param name="call">Does a URB's work, and reports each time the bytes that have moved so far.</param>
internal sealed class CallQueue(Action<Urb, Action<int>, CancellationToken> call) : IDisposable
{
    private readonly object gate = new();
    private readonly Queue<(Urb Urb, CancellationTokenSource Stop, int Moved)> waiting = new();
    private Thread? thread;
    private bool isStopped;

    public bool IsEmpty
    {
        get
        {
            lock (gate)
            {
                return waiting.Count == 0;
            }
        }
    }

    /// <summary><paramref name="moved"/> is what its owner has already moved of it.</summary>
    public void Submit(Urb urb, int moved = 0)
    {
        lock (gate)
        {
            if (!isStopped)
            {
                waiting.Enqueue((urb, new(), moved));
                Monitor.Pulse(gate);
                if (thread is null)
                {
                    thread = new Thread(Run) { IsBackground = true, Name = "LpcUsb driver calls" };
                    thread.Start();
                }

                return;
            }
        }

        urb.Complete(UsbdStatus.Cancelled, moved);
    }

    /// <summary>A URB that has not begun is never sent. Whether one that has can be stopped is up to the system.</summary>
    public void CancelWhere(Func<Urb, bool> matches)
    {
        lock (gate)
        {
            foreach (var (_, stop, _) in waiting.Where(entry => matches(entry.Urb)).Reverse())
            {
                stop.Cancel();
            }
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            CancelWhere(static _ => true);
            isStopped = true;
            Monitor.Pulse(gate);
        }

        thread?.Join();
    }

    private void Run()
    {
        while (Next() is var (urb, stop, movedBefore))
        {
            var status = UsbdStatus.Success;
            var moved = movedBefore;
            try
            {
                stop.Token.ThrowIfCancellationRequested();
                call(urb, length => moved = length, stop.Token);
            }
            catch (DriverFailure failure)
            {
                status = failure.Status;
                urb.Failure = failure.Detail;
            }
            catch (OperationCanceledException)
            {
                status = UsbdStatus.Cancelled;
            }

            lock (gate)
            {
                waiting.Dequeue().Stop.Dispose();
            }

            urb.Complete(status, moved);
        }
    }

    // The URB stays in the queue while it runs, where a cancel finds it.
    private (Urb Urb, CancellationTokenSource Stop, int Moved)? Next()
    {
        lock (gate)
        {
            while (waiting.Count == 0 && !isStopped)
            {
                Monitor.Wait(gate);
            }

            return waiting.Count > 0 ? waiting.Peek() : null;
        }
    }
}
