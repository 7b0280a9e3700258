using LpcUsb.Classes.Messages;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Messages;
using LpcUsb.Urbs;

namespace LpcUsb.Wmi;

/// <summary>Picks a block's reports or messages out of all that its endpoint sends.</summary>
internal sealed class ReportListener : IDisposable
{
    private readonly byte? reportId;
    private readonly int packetSize;
    private readonly Action<byte[], long> onReport;
    private readonly EndpointTap tap;

    // For a block that is a message. Only the endpoint's completions use them, which come one at a time.
    private readonly MessageSplitter? splitter;
    private readonly MessageType? carrier;
    private readonly ByteStream? stream;

    /// <summary><paramref name="onReport"/> gets a copy of each report and its time, under the rules of a completion routine.</summary>
    public ReportListener(UsbDevice device, DataBlockDefinition definition, Action<byte[], long> onReport)
    {
        var endpoint = definition.From.Endpoint!.Value;
        reportId = definition.From.ReportId;
        this.onReport = onReport;
        var pipe = device.OpenInPipe(endpoint, new CallContext());
        pipe.RefuseIsochronous("it has no reports for a data block. Name an interrupt or bulk endpoint");
        packetSize = pipe.IntervalSize;
        if (definition.From.Messages is { } messages)
        {
            splitter = new MessageSplitter(messages.Protocol.Replies, EndpointTraits.Of(pipe, new CallContext()));
            carrier = messages.Carrier;
            stream = pipe.Stream;
        }
        else if (pipe.Stream is not null)
        {
            throw new UsbException(UsbError.InvalidData, $"{pipe.Name} is a serial port, so nothing says where a report of "
                + $"{definition.ClassName} begins. Describe its messages with -Protocol, or ask for it with -Command.");
        }
        else if (definition.Length > packetSize)
        {
            throw new UsbException(UsbError.InvalidData,
                $"{definition.ClassName} takes {definition.Length} bytes, "
                + $"and a report of endpoint 0x{endpoint:X2} has at most {packetSize}. Check the offsets.");
        }

        tap = new EndpointTap(device, endpoint, OnRead);
    }

    /// <inheritdoc cref="EndpointTap.Failure"/>
    public UsbException? Failure => tap.Failure;

    public void Dispose() => tap.Dispose();

    private void OnRead(Urb urb)
    {
        if (splitter is not null)
        {
            Split(urb, splitter);
            return;
        }

        // A command's long read holds several reports.
        for (var start = 0; start < urb.ActualLength; start += packetSize)
        {
            if (reportId is null || urb.Buffer[urb.Offset + start] == reportId)
            {
                var report = new byte[Math.Min(packetSize, urb.ActualLength - start)];
                Buffer.BlockCopy(urb.Buffer, urb.Offset + start, report, 0, report.Length);
                onReport(report, urb.CompletedAt);
            }
        }
    }

    // Whoever reads the same bytes is told of their faults.
    private void Split(Urb urb, MessageSplitter messages)
    {
        if (urb.ActualLength > 0 || urb.Status == UsbdStatus.Success)
        {
            messages.Add(stream?.CopyContent(urb) ?? urb.CopyData(), urb.CompletedAt);
        }

        messages.Framer.Faults.Clear();
        while (messages.Framer.Messages.Count > 0)
        {
            var message = messages.Framer.Messages.Dequeue();
            if (message.Type == carrier)
            {
                onReport(message.Content, urb.CompletedAt);
            }
        }
    }
}
