using LpcUsb.Descriptors;
using LpcUsb.Routing;
using LpcUsb.Serial;
using LpcUsb.Urbs;
using static LpcUsb.Serial.SerialRequests;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>Does for a port of the system's driver what the <see cref="SerialRequests"/> ask, one at a time.</summary>
internal sealed class PortRequests(PortLabel label, ISerialChannel channel, SerialFlowControl flow)
{
    private const int LongestDrainMilliseconds = 5000;

    public static bool Carries(SetupPacket request) => (request.RequestTypeByte, request.Request)
        is (ToInterface, SetLineCoding or SetControlLineState or SendBreak or SetFlowControl) or (FromInterface, GetLineCoding or GetLines);

    public void Run(Urb urb, Action<int> moved, CancellationToken cancellation)
    {
        if (urb.IsIn)
        {
            var answer = Answer(urb.Setup.Request).Slice(0, urb.Length);
            answer.CopyTo(urb.Buffer, urb.Offset);
            moved(answer.Length);
            return;
        }

        // What was written before a change is meant to go out before it.
        AwaitSent(cancellation);
        cancellation.ThrowIfCancellationRequested();
        Change(urb, cancellation);
        moved(urb.Length);
    }

    /// <summary>Waits for as long as the system gets on with what it has taken, and says how many bytes are left.</summary>
    public int AwaitSent(CancellationToken cancellation)
    {
        // A driver counts in URBs of some 256 bytes.
        const int bitsPerStep = 2560, leastPatienceMilliseconds = 250, pauseMilliseconds = 2;
        try
        {
            var left = channel.Unsent;
            var patience = left == 0 ? 0 : leastPatienceMilliseconds + (1000 * bitsPerStep / Math.Max(1, channel.ReadCoding().BaudRate));
            var endAt = Clock.After(LongestDrainMilliseconds);
            var stuckAt = Clock.After(patience);
            while (left > 0 && Clock.Now < Math.Min(endAt, stuckAt) && !cancellation.IsCancellationRequested)
            {
                Thread.Sleep(pauseMilliseconds);
                var now = channel.Unsent;
                if (now < left)
                {
                    stuckAt = Clock.After(patience);
                }

                left = now;
            }

            return left;
        }
        catch (DriverFailure)
        {
            // The next call on the port meets the same failure, and reports it.
            return 0;
        }
    }

    private byte[] Answer(byte request) => request == GetLineCoding
        ? channel.ReadCoding().ToBytes()
        : channel.ReadLines() is var (input, output) ? [(byte)input, (byte)output] : [];

    private void Change(Urb urb, CancellationToken cancellation)
    {
        var value = urb.Setup.Value;
        switch (urb.Setup.Request)
        {
            case SetLineCoding:
                Configure(LineCoding.FromBytes(urb.Buffer.Slice(urb.Offset, urb.Length)) ?? throw label.Cannot("take that coding"), flow);
                break;
            case SetFlowControl:
                Configure(channel.ReadCoding(), (SerialFlowControl)value);
                break;
            case SetControlLineState:
                channel.SetLines((OutputLines)value);
                break;
            default:
                Break(value, cancellation);
                break;
        }
    }

    private void Configure(LineCoding coding, SerialFlowControl newFlow)
    {
        var before = channel.ReadCoding();
        try
        {
            channel.Configure(coding, newFlow);
            flow = newFlow;
        }
        catch (DriverFailure refusal) when (refusal.Status == UsbdStatus.NotSupported)
        {
            channel.Configure(before, flow);
            throw;
        }
    }

    private void Break(ushort milliseconds, CancellationToken cancellation)
    {
        channel.SetBreak(milliseconds != 0);
        if (milliseconds is not (0 or EndlessBreak))
        {
            cancellation.WaitHandle.WaitOne(milliseconds);
            channel.SetBreak(false);
        }
    }
}
