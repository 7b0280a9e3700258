using LpcUsb.Text;
using LpcUsb.Tracing;

namespace LpcUsb.Comparing;

/// <summary>
/// Streams a capture's steps. Requests are put in the order in which the host made them, since timing decides that of their ends.
/// </summary>
internal sealed class StepReader : IDisposable
{
    // How far a request that ended late is moved back.
    private const int MostUnsorted = 256, MostUnsortedBytes = 8 << 20;

    private readonly Dictionary<(int, int), DeviceSteps> devices = [];
    private readonly LinkedList<Step> unsorted = [];
    private readonly HashSet<byte> faultyEndpoints = [];
    private readonly string name;
    private readonly CallContext call;
    private readonly CaptureReader reader;
    private readonly IEnumerator<TraceTransfer> transfers;
    private long unsortedBytes;
    private bool hasEnded;
    private bool hasTruncated;

    public StepReader(ComparedCapture capture, Side side, List<DevicePair> pairs, TraceOptions options, CallContext call)
    {
        this.call = call;
        name = capture.Name;
        foreach (var pair in pairs.Where(pair => pair.Devices[side] is not null))
        {
            var steps = new DeviceSteps(pair, side, options, Add);
            pair.Devices[side]!.Places.ForEach(place => devices[place] = steps);
        }

        reader = capture.Open();
        transfers = ComparedCapture.TransfersOf(reader, options.Progress).GetEnumerator();
    }

    /// <summary>Null at the end.</summary>
    public Step? Next()
    {
        while (!hasEnded && unsorted.Count <= MostUnsorted && unsortedBytes <= MostUnsortedBytes)
        {
            ReadTransfer();
        }

        if (unsorted.First?.Value is not { } step)
        {
            return null;
        }

        unsorted.RemoveFirst();
        unsortedBytes -= step.Size;
        return step;
    }

    public void Dispose()
    {
        transfers.Dispose();
        reader.Dispose();
    }

    private static long OrderOf(Step step) => step.Lane.HoldsRequests ? step.Transfer.Number : step.Transfer.Last.Number;

    private void ReadTransfer()
    {
        if (!transfers.MoveNext())
        {
            hasEnded = true;
            devices.Values.Distinct().ToList().ForEach(device => device.Finish());
        }
        else if (devices.TryGetValue(transfers.Current.Last.Place, out var device))
        {
            device.Add(transfers.Current);
        }
    }

    private void Add(Step step)
    {
        WarnOfGaps(step);
        var order = OrderOf(step);
        var before = unsorted.Last;
        for (var moved = 0; before is not null && moved < MostUnsorted && OrderOf(before.Value) > order; moved++)
        {
            // The order of an IN endpoint's data is never in doubt.
            if (before.Value.Lane == step.Lane && !step.Lane.HoldsRequests)
            {
                break;
            }

            before = before.Previous;
        }

        if (before is null)
        {
            unsorted.AddFirst(step);
        }
        else
        {
            unsorted.AddAfter(before, step);
        }

        unsortedBytes += step.Size;
    }

    private void WarnOfGaps(Step step)
    {
        var transfer = step.Transfer;
        if (step.Item.Fault is { } fault && faultyEndpoints.Add(transfer.Endpoint))
        {
            call.Warn($"Endpoint 0x{transfer.Endpoint:X2} in '{name}' has transfers that are no messages, first packet {transfer.Number}. "
                + $"Those are compared as bytes. {SafeText.ForTerminal(fault)}");
        }

        if (!hasTruncated && step.LoneDevice is null && step.Length > step.Content.Length)
        {
            hasTruncated = true;
            call.Warn($"'{name}' holds only a part of the data of some transfers, first of packet {transfer.Number}. "
                + "Of the rest only the length is compared. Capture again without a snapshot length.");
        }
    }
}
