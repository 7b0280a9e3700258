using System.Xml.Linq;

namespace LpcUsb.Wmi;

/// <summary>What an enumeration has yet to send. The devices that have answered go first, and do not wait for the others.</summary>
internal sealed class Snapshot(IEnumerable<XElement> items)
{
    private const int PatienceMilliseconds = 500;

    // Its lock also guards the lists.
    private readonly Queue<XElement> rest = new(items);
    private readonly List<Task<QueryResult>> asked = [];
    private readonly List<UsbException> failures = [];
    private Func<BlockInstance, XElement>? write;

    /// <summary>Returns when all have answered; or, after a moment, when any has.</summary>
    public static async Task<Snapshot> BeginAsync(
        WmiContext context, WqlQuery query, Func<BlockInstance, XElement> write, CancellationToken cancel)
    {
        // The queries may outlast this request, and so have a token of their own.
        var life = new CancellationTokenSource(WsManRequest.LongestOperation);
        var snapshot = new Snapshot([]) { write = write };
        snapshot.asked.AddRange(context.BeginQuery(query, null, isOneOfMany: true, life.Token).Select(one => one.Result));
        var all = Task.WhenAll(snapshot.asked);
        _ = all.ContinueWith(_ => life.CancelAfter(Timeout.Infinite), TaskScheduler.Default);
        using (cancel.Register(life.Cancel))
        {
            await all.EndsWithin(PatienceMilliseconds, cancel);
            await snapshot.AwaitMoreAsync(cancel);
            cancel.ThrowIfCancellationRequested();
            return snapshot;
        }
    }

    /// <summary>Returns when there is something to send, or every device has answered.</summary>
    public async Task AwaitMoreAsync(CancellationToken cancel)
    {
        while (TakeAnswers() is { Length: > 0 } outstanding)
        {
            await Task.WhenAny(outstanding).EndsWithin(Timeout.Infinite, cancel);
        }
    }

    /// <summary>True at the end. The failure of a device is thrown only after the instances of all the others have been sent.</summary>
    public bool Fill(ItemBatch batch)
    {
        lock (rest)
        {
            if (rest.Count + asked.Count == 0 && failures.Count > 0)
            {
                throw failures.Count == 1
                    ? failures[0]
                    : new UsbException(failures[0].Error, string.Join(" ", failures.Take(3).Select(failure => failure.Message)));
            }

            while (rest.Count > 0 && batch.TryAdd(rest.Peek()))
            {
                rest.Dequeue();
            }

            return rest.Count + asked.Count + failures.Count == 0;
        }
    }

    // Returns the queries to wait for, which are none while there is something to send.
    private Task[] TakeAnswers()
    {
        lock (rest)
        {
            var ended = asked.FindAll(query => query.IsCompleted);
            asked.RemoveAll(new HashSet<Task>(ended).Contains);
            foreach (var result in ended.Select(ResultOf))
            {
                failures.AddRange(result.Failures);
                foreach (var instance in result.Instances)
                {
                    rest.Enqueue(write!(instance));
                }
            }

            return rest.Count > 0 ? [] : [.. asked];
        }
    }

    private static QueryResult ResultOf(Task<QueryResult> ended) => !ended.IsCanceled ? ended.GetAwaiter().GetResult()
        : new([], [new(UsbError.Timeout, "A device did not answer within the longest operation. Check it, or lower its block's timeout.")]);
}
