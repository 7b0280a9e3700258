namespace LpcUsb.Calls;

/// <summary>
/// Lets one call at a time do work that waits for I/O. It is no lock: waiting for it can be cancelled, and a script cannot slip in
/// on the thread of the call that has it. Scripts are postponed meanwhile, and one that has to run is refused.
/// </summary>
/// <param name="explainBusy">The start of the refusal, such as "The board is being opened".</param>
internal sealed class ExclusiveWork(Func<string> explainBusy)
{
    private readonly object gate = new();

    // The first has the turn.
    private readonly List<(CallContext Call, int Thread)> line = [];

    /// <summary>Waits for the turn, which ends when the result is disposed. Null if this call has it already.</summary>
    /// <exception cref="UsbException">Busy.</exception>
    public IDisposable? Enter(CallContext call)
    {
        var thread = Environment.CurrentManagedThreadId;
        _ = call.Signal;
        lock (gate)
        {
            if (line.Count > 0 && line[0].Call == call)
            {
                return null;
            }

            if (line.Count > 0 && line[0].Thread == thread)
            {
                throw new UsbException(UsbError.Busy,
                    $"{explainBusy()} by the command that is waiting for this script. Do this after that command.");
            }

            line.Add((call, thread));
        }

        // From now on, because a script that ran during the wait would line up behind the call that waits for it.
        var postponed = call.PostponeWork();
        var turn = new Subscription(() =>
        {
            Leave(call);
            postponed?.Dispose();
        });
        try
        {
            if (!HasTurn(call))
            {
                call.Until(() => HasTurn(call), 0);
            }

            return turn;
        }
        catch
        {
            turn.Dispose();
            throw;
        }
    }

    private bool HasTurn(CallContext call)
    {
        lock (gate)
        {
            return line[0].Call == call;
        }
    }

    private void Leave(CallContext call)
    {
        lock (gate)
        {
            line.RemoveAll(waiting => waiting.Call == call);
            if (line.Count > 0)
            {
                line[0].Call.Signal.Wake();
            }
        }
    }
}
