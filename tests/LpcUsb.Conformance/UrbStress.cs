using System.Collections.Concurrent;

namespace LpcUsb.Conformance;

/// <summary>Threads that submit, cancel and time out URBs, and now and then halt, reset, close or unplug under the others' feet.</summary>
internal sealed class UrbStress(Bench bench, int seed)
{
    private const int Threads = 4, Window = 32, Patience = 60_000;
    private static readonly byte[] Plain = [0x02, 0x82, 0x05, 0x85, 0x01, 0x81];
    private static readonly byte[] Mixed = [StreamingBoard.In, StreamingBoard.Out, StreamingBoard.In, StreamingBoard.Out, 0x05, 0x85];

    private readonly ConcurrentDictionary<TransferStatus, bool> statuses = new(), isochronousStatuses = new();
    private readonly object cable = new();
    private int[] completions = [];
    private long bytesIn, bytesOut;

    /// <summary>Uses the isochronous pipes most, whose setting it selects again after each close and unplug.</summary>
    public bool IsStreaming { get; set; }

    public IEnumerable<TransferStatus> IsochronousStatusesSeen => isochronousStatuses.Keys;

    public int NotCompletedExactlyOnce => completions.Count(count => count != 1);

    public (long In, long Out) BytesReported => (bytesIn, bytesOut);

    public IEnumerable<TransferStatus> StatusesSeen => statuses.Keys;

    private byte[] Endpoints => IsStreaming ? Mixed : Plain;

    public void Run(int urbs)
    {
        completions = new int[urbs];
        var workers = Enumerable.Range(0, Threads)
            .Select(thread => Task.Factory.StartNew(() => Work(thread), TaskCreationOptions.LongRunning))
            .ToArray();
        Assert.True(Task.WaitAll(workers, (5 * Patience) + (urbs / 10)), "The stress hung.");
    }

    private void Work(int thread)
    {
        var random = new Random(seed + thread);
        var window = new Queue<(UrbRequest Urb, int Number)>();
        for (var number = thread; number < completions.Length;)
        {
            try
            {
                if (IsStreaming)
                {
                    bench.Device.SelectInterface(StreamingBoard.Interface, 1);
                }

                Disturb(random);
                window.Enqueue((Submit(random, number), number));
                number += Threads;
            }
            catch (UsbException refusal) when (refusal.Error is UsbError.DeviceGone or UsbError.Busy
                || (IsStreaming && refusal.Error == UsbError.InvalidEndpoint))
            {
                // Another thread has pulled the cable, or its close has undone the setting or has yet to release the interface.
                Thread.Yield();
            }

            while (window.Count > (number < completions.Length ? Window : 0))
            {
                var (urb, oldest) = window.Dequeue();
                urb.Cancel();
                var hasCompleted = SpinWait.SpinUntil(() => Volatile.Read(ref completions[oldest]) > 0, Patience);
                Assert.True(hasCompleted, $"A URB on 0x{urb.Endpoint:X2} never completed.");
            }
        }
    }

    // Whole packets only, so that no surplus is kept, which a close would rightly drop.
    private UrbRequest Submit(Random random, int number)
    {
        var endpoint = Endpoints[random.Next(Endpoints.Length)];
        var length = 64 * random.Next(1, 5);
        var urb = endpoint >= 0x80 ? UrbRequest.ForRead(endpoint, length) : UrbRequest.ForWrite(endpoint, new byte[length]);
        bench.Device.Endpoints[endpoint].Policy.MaximumTransferSize = 128;
        urb.Submit(bench.Device, random.Next(8) == 0 ? 1 : 0, done => Count(done, number), null, new());
        if (random.Next(10) == 0)
        {
            urb.Cancel();
        }

        return urb;
    }

    private void Count(UrbRequest urb, int number)
    {
        Interlocked.Add(ref urb.Endpoint >= 0x80 ? ref bytesIn : ref bytesOut, urb.Length);
        (urb.Function == UrbFunction.IsochronousTransfer ? isochronousStatuses : statuses)[urb.Status.Value] = true;
        Interlocked.Increment(ref completions[number]);
    }

    private void Disturb(Random random)
    {
        var endpoint = Endpoints[random.Next(Endpoints.Length)];
        switch (random.Next(IsStreaming ? 500 : 2000))
        {
            case < 4 when !IsStreaming:
                bench.Device.Control(new SetupPacket(0x40, 0xF0, endpoint, 0, 0), null, Patience);
                break;
            case < 24:
                bench.Device.ResetPipe(endpoint);
                break;
            case 24:
                bench.Device.Close();
                break;
            case 25:
                lock (cable)
                {
                    bench.Unplug();
                    bench.Replug();
                }

                break;
            case < 30:
                // Lets timeouts fall due.
                Thread.Sleep(5);
                break;
        }
    }
}
