using LpcUsb.Classes.Messages;
using LpcUsb.Messages;
using LpcUsb.Tracing;

namespace LpcUsb.Traffic;

/// <summary>Finds the messages in one endpoint's transfers, and gives back every transfer that holds anything else.</summary>
internal sealed class EndpointMessages
{
    private const int MostHeld = 65_536;

    private readonly MessageSplitter splitter;
    private readonly Action<TrafficItem> found;

    // The transfers whose bytes are in no message yet.
    private readonly List<TraceTransfer> held = [];
    private readonly long mostHeldBytes;
    private readonly bool areReports;
    private long heldBytes;
    private bool hasOtherReport;

    // After a fault, a framer drops bytes with no further word until it finds a message.
    private bool isLost;

    /// <exception cref="UsbException">The protocol does not say how this endpoint would carry its messages.</exception>
    public EndpointMessages(MessageFormat format, EndpointTraits traits, Action<TrafficItem> found)
    {
        this.found = found;
        areReports = traits.Reports is not null || format.ReportId is not null;
        splitter = new(format, traits) { OnOtherReport = (_, _) => hasOtherReport = true };

        // Byte stuffing may double a message, and reports pad it.
        mostHeldBytes = (4L * format.MaximumLength) + ushort.MaxValue;
    }

    public void Add(TraceTransfer transfer)
    {
        hasOtherReport = false;
        splitter.Add(transfer.Data, 0);
        if (transfer.Data.Length > 0)
        {
            held.Add(transfer);
            heldBytes += transfer.Data.Length;
        }

        var last = held.Count > 0 ? held[^1] : transfer;
        if (hasOtherReport)
        {
            GiveBack(null);
        }

        Collect(last);
    }

    /// <summary>No more comes, or some is missing here.</summary>
    public void Finish()
    {
        var last = held.LastOrDefault();
        splitter.Finish();
        if (last is not null)
        {
            Collect(last);
        }

        splitter.Framer.Faults.Clear();
        Forget();
    }

    private void Collect(TraceTransfer last)
    {
        var framer = splitter.Framer;
        if (framer.Faults.Count > 0)
        {
            GiveBack($"It holds {framer.Faults.Peek()}");
            framer.Faults.Clear();
            isLost = true;
        }
        else if ((isLost && HasDroppedBytes()) || held.Count > MostHeld || heldBytes > mostHeldBytes)
        {
            GiveBack(null);
        }

        if (framer.Messages.Count == 0)
        {
            return;
        }

        while (framer.Messages.Count > 0)
        {
            found(new(last, framer.Messages.Dequeue()));
        }

        isLost = false;
        Forget();
        if (splitter.Pending > 0)
        {
            held.Add(last);
            heldBytes = last.Data.Length;
        }
    }

    private bool HasDroppedBytes()
    {
        var framer = splitter.Framer;
        if (framer.Messages.Count == 0)
        {
            return splitter.Pending == 0 && !areReports;
        }

        var used = framer.Messages.Sum(message => (long)framer.Format.Frame(message).Length) + splitter.Pending;
        return areReports ? held.Count > 1 : heldBytes > used;
    }

    private void GiveBack(string? fault)
    {
        foreach (var transfer in held)
        {
            found(new(transfer, Fault: fault));
            fault = null;
        }

        Forget();
    }

    private void Forget()
    {
        held.Clear();
        heldBytes = 0;
    }
}
