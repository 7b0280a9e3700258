using System.Diagnostics.CodeAnalysis;

namespace LpcUsb.Wmi;

/// <summary>
/// The queries of one block. Those that wait for their turn share one, so a device has one reading under way and one waiting however
/// many ask, and nobody gets a reading that began before they asked.
/// </summary>
internal sealed class SharedQueries(RegisteredBlock owner)
{
    private const int SilentMilliseconds = 100;

    private readonly object gate = new();
    private Flight? waiting;
    private volatile UsbException? silence;

    /// <summary><paramref name="isOneOfMany"/>: a device that was silent last time is not waited for, so that it holds up nobody.</summary>
    public async Task<IReadOnlyList<BlockInstance>> AskAsync(bool isOneOfMany, CancellationToken cancel)
    {
        var flight = Join();
        var known = isOneOfMany ? silence : null;
        try
        {
            // After a known silence the reading goes on, and shows whether the device is back.
            var isAnswered = await flight.Result.EndsWithin(known is null ? Timeout.Infinite : SilentMilliseconds, cancel);
            return isAnswered ? await flight.Result : throw new UsbException(known!.Error, known.Message, known);
        }
        catch (OperationCanceledException)
        {
            Leave(flight);
            throw;
        }
    }

    private Flight Join()
    {
        lock (gate)
        {
            var flight = waiting ??= new();
            if (flight.Askers++ == 0)
            {
                flight.Result = Task.Run(() => FlyAsync(flight));
            }

            return flight;
        }
    }

    private void Leave(Flight flight)
    {
        lock (gate)
        {
            if (--flight.Askers > 0)
            {
                return;
            }

            Close(flight);
        }

        flight.Stop.Cancel();
    }

    // No more may join it.
    private void Close(Flight flight)
    {
        lock (gate)
        {
            if (waiting == flight)
            {
                waiting = null;
            }
        }
    }

    private async Task<IReadOnlyList<BlockInstance>> FlyAsync(Flight flight)
    {
        Task<IReadOnlyList<BlockInstance>> Read(CancellationToken token)
        {
            Close(flight);
            return owner.Block.QueryAsync(token);
        }

        try
        {
            var instances = await owner.RunAsync(Read, flight.Stop.Token);
            silence = null;
            return instances;
        }
        catch (UsbException failure)
        {
            silence = failure.Error == UsbError.Timeout ? failure : null;
            throw;
        }
        finally
        {
            Close(flight);
        }
    }

    [SuppressMessage("Design", "CA1001", Justification = "The source never makes a handle.")]
    private sealed class Flight
    {
        public CancellationTokenSource Stop { get; } = new();

        public Task<IReadOnlyList<BlockInstance>> Result { get; set; } = null!;

        public int Askers { get; set; }
    }
}
