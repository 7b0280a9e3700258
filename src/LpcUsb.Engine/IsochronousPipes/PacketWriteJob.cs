using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Writing;
using LpcUsb.Urbs;

namespace LpcUsb.IsochronousPipes;

/// <summary>A job on an isochronous pipe: its packets, and what befell them. Its state is under the pipe's gate.</summary>
internal sealed class PacketWriteJob(IsochronousOutPipe pipe, int packetLength) : WriteJob(pipe)
{
    private readonly IsochronousOutPipe pipe = pipe;
    private long queued;
    private long returned;
    private long bytesLost;
    private UsbdStatus firstFault;
    private bool hasWarnedOfUnderrun;
    private bool hasWarnedOfFault;

    /// <summary>Each message is cut into packets of this length, and a shorter last one.</summary>
    public override int PacketLength => packetLength;

    public override int StageSize => packetLength * pipe.Schedule.StagePackets;

    // Packets that are empty or fail move the queue too.
    public override long Progress => returned;

    public override bool HasRoom =>
        queued - returned < 2L * pipe.Depth * pipe.Schedule.StagePackets
        && BytesQueued - BytesSent - bytesLost < PipePolicy.MostBytesInFlight;

    public override bool AllowsPauses => false;

    public override bool HasNoGaps => bytesLost == 0;

    public override UsbdStatus Outcome => firstFault;

    public long Submitted { get; set; }

    /// <summary>The packets that are queued and not yet submitted.</summary>
    public long Waiting => queued - Submitted;

    /// <summary>While its writer may add messages, those that it has may wait for company.</summary>
    public bool ExpectsMore { get; set; }

    /// <summary>Not null while packets are gathered for a start.</summary>
    public Timer? Hold { get; set; }

    /// <summary>Whether an empty queue before the next URB is an underrun.</summary>
    public bool IsStreaming { get; set; }

    public bool HasUnderrun { get; set; }

    /// <summary>If not null, it gets a transfer for each packet that had its interval.</summary>
    public List<Transfer>? Served { get; init; }

    /// <summary>No data is one empty packet.</summary>
    public static int CountPackets(int bytes, int packetLength) => Math.Max(1, (bytes + packetLength - 1) / packetLength);

    public override void CountMessage(int length)
    {
        base.CountMessage(length);
        queued += CountPackets(length, packetLength);
    }

    /// <summary>What was held back goes out.</summary>
    public override void EndMessages()
    {
        lock (pipe.Gate)
        {
            ExpectsMore = false;
            pipe.Advance(pollFollows: true);
        }

        pipe.Stack.Poll();
    }

    public override void Report(CallContext call)
    {
        if (HasUnderrun && !hasWarnedOfUnderrun)
        {
            hasWarnedOfUnderrun = true;
            call.Warn($"{pipe.Name} had an underrun: the queue ran empty, so some intervals passed with no packet. The data still goes "
                + "out, late. Get-LpcPipe counts Underruns. Supply the data sooner, as one array or a file, and without -PassThru.");
        }

        if (firstFault != UsbdStatus.Success && !hasWarnedOfFault)
        {
            hasWarnedOfFault = true;
            call.Warn($"{pipe.Name} had packets that did not go out in their interval, and they are not sent again. "
                + "Get-LpcPipe counts PacketErrors. Check the cable, and lighten the load on the computer.");
        }
    }

    public override void Complete(UrbRequest request) => IsochronousRules.Complete(request, pipe, Served!, Status, LastActivity);

    public void CountReturn(Urb stage)
    {
        returned += stage.Packets!.Length;
        var served = stage.CountServed();
        for (var i = 0; i < served; i++)
        {
            var packet = stage.Packets[i];
            if (firstFault == UsbdStatus.Success)
            {
                firstFault = packet.Status;
            }

            bytesLost += packet.Length - packet.ActualLength;
            Served?.Add(pipe.ToTransfer(
                stage.Buffer.Slice(stage.Offset + packet.Offset, packet.ActualLength),
                packet.Status,
                stage.TimeOfPacket(i, served, pipe.Schedule.Period)));
        }
    }
}
