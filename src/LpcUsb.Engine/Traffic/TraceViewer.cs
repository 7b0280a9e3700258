using System.Globalization;
using LpcUsb.Descriptors;
using LpcUsb.Messages;
using LpcUsb.Text;
using LpcUsb.Tracing;

namespace LpcUsb.Traffic;

/// <summary>Prints a running trace on a thread of its own, so that neither decoding nor a terminal holds up a transfer.</summary>
internal sealed class TraceViewer
{
    private readonly DeviceIdentifier identifier = new();
    private readonly Dictionary<(int Bus, int Address), DeviceMessages> devices = [];
    private readonly TransferQueue queue;
    private readonly MessageProtocol? protocol;
    private readonly Action<string> print;

    private TraceViewer(TransferQueue queue, MessageProtocol? protocol, Action<string> print)
    {
        this.queue = queue;
        this.protocol = protocol;
        this.print = print;
    }

    /// <summary>Prints what the queue gets, until it ends. <paramref name="print"/> may take as long as it likes.</summary>
    public static TransferQueue Start(MessageProtocol? protocol, Action<string> print)
    {
        var viewer = new TraceViewer(new(), protocol, print);
        new Thread(viewer.Run) { IsBackground = true, Name = "LpcUsb trace viewer" }.Start();
        return viewer.queue;
    }

    private void Run()
    {
        try
        {
            while (queue.Take() is { } next)
            {
                Show(next);
            }

            FinishMessages();
            queue.Close(null);
        }
        catch (Exception cause)
        {
            // A host may throw anything, and on this thread that would end the process.
            queue.Close(new UsbException(UsbError.IoError,
                $"The trace was no longer shown, because a line could not be printed: {cause.Message.TrimEnd('.')}. "
                + "The transfers went on. Trace to a file with -Path, and read that with Import-LpcTrace.", cause));
        }
    }

    private void Show(QueuedTransfer next)
    {
        if (next.Transfer is not { } transfer)
        {
            FinishMessages();
            print(FormattableString.Invariant($"... {next.LeftOut:N0} transfers are not shown, because they came faster than ")
                + "they could be printed. A file from -Path has them all.");
            return;
        }

        transfer.Submission!.Device = identifier.Identify(transfer.Submission);
        transfer.Last.Device = identifier.Identify(transfer.Last);
        if (next.IsRecalled)
        {
            return;
        }

        if (protocol is null)
        {
            Print(new(transfer));
            return;
        }

        if (!devices.TryGetValue(transfer.Last.Place, out var messages))
        {
            messages = new(protocol, Print);
            devices[transfer.Last.Place] = messages;
        }

        messages.Add(transfer);
    }

    private void FinishMessages()
    {
        foreach (var messages in devices.Values)
        {
            messages.Finish();
        }
    }

    private void Print(TrafficItem item)
    {
        var transfer = item.Transfer;
        var time = transfer.Timestamp.ToString("HH:mm:ss.fff", CultureInfo.InvariantCulture);
        var direction = transfer.Direction == Direction.In ? "IN " : "OUT";
        var fault = item.Fault is null ? "" : $"  {SafeText.ForTerminal(item.Fault)}";
        print($"{time} {transfer.Bus}.{transfer.DeviceAddress} 0x{transfer.Endpoint:X2} {direction} {TrafficText.Describe(item)}{fault}");
    }
}
