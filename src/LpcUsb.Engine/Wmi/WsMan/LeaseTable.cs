using System.Diagnostics;

namespace LpcUsb.Wmi;

/// <summary>What clients hold open between requests, by a name that cannot be guessed.</summary>
/// <remarks>The table is bounded, and forgets what is not used.</remarks>
internal sealed class LeaseTable<T> : IDisposable
    where T : class
{
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly string plural;
    private readonly int capacity;
    private readonly TimeSpan idle;
    private readonly Timer sweeper;

    // Its lock also guards the flag.
    private readonly Dictionary<string, Lease> leases = new(StringComparer.OrdinalIgnoreCase);
    private bool disposed;

    public LeaseTable(string plural, int capacity, TimeSpan idle)
    {
        this.plural = plural;
        this.capacity = capacity;
        this.idle = idle;
        var period = TimeSpan.FromTicks(idle.Ticks / 16);
        sweeper = new Timer(_ => End(lease => lease.HasLapsed(clock.Elapsed)), null, period, period);
    }

    /// <summary>Takes ownership of a value, and disposes it at once if there is no room.</summary>
    public string Add(T value)
    {
        End(lease => lease.HasLapsed(clock.Elapsed));
        lock (leases)
        {
            if (leases.Count < capacity && !disposed)
            {
                var id = $"uuid:{Guid.NewGuid()}";
                leases[id] = new Lease(value) { IdleEnd = clock.Elapsed + idle };
                return id;
            }
        }

        (value as IDisposable)?.Dispose();
        throw new UsbException(UsbError.LimitExceeded,
            $"{capacity} {plural} are open, which is the limit. End one, or wait {idle.TotalSeconds:0} s for an unused one to lapse.");
    }

    /// <summary>Finds a value and counts that as use. With a lifetime, the lease also ends then, used or not.</summary>
    public T? Use(string id, TimeSpan? lifetime = null)
    {
        lock (leases)
        {
            if (!leases.TryGetValue(id, out var lease) || lease.HasLapsed(clock.Elapsed))
            {
                return null;
            }

            lease.IdleEnd = clock.Elapsed + idle;
            lease.End = clock.Elapsed + lifetime ?? lease.End;
            return lease.Value;
        }
    }

    public bool Remove(string id) => Use(id) is { } value && End(lease => lease.Value == value);

    public void Dispose()
    {
        sweeper.Dispose();
        lock (leases)
        {
            disposed = true;
        }

        End(_ => true);
    }

    private bool End(Func<Lease, bool> ending)
    {
        List<KeyValuePair<string, Lease>> ended;
        lock (leases)
        {
            ended = [.. leases.Where(pair => ending(pair.Value))];
            ended.ForEach(pair => leases.Remove(pair.Key));
        }

        ended.ForEach(pair => (pair.Value.Value as IDisposable)?.Dispose());
        return ended.Count > 0;
    }

    private sealed class Lease(T value)
    {
        public T Value { get; } = value;

        public TimeSpan IdleEnd { get; set; }

        public TimeSpan End { get; set; } = TimeSpan.MaxValue;

        public bool HasLapsed(TimeSpan now) => now > IdleEnd || now > End;
    }
}
