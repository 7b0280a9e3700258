using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;

namespace LpcUsb.Devices;

/// <summary>An endpoint with its policy and its counters. Both are live, and outlast a close or a replug.</summary>
public sealed class UsbPipe
{
    private readonly Pipe pipe;

    internal UsbPipe(Pipe pipe) => this.pipe = pipe;

    public UsbDevice Device => pipe.Session.Device;

    /// <summary>The address with its direction bit.</summary>
    public byte Endpoint => pipe.Address;

    /// <summary>
    /// Whether its address, packet size and interval are stand-ins, because the system's driver does not show the device's.
    /// </summary>
    public bool IsMadeUp => pipe.Descriptor.IsMadeUp;

    public Direction Direction => pipe.Descriptor.Direction;

    public TransferType TransferType => pipe.Descriptor.TransferType;

    /// <summary>For a high-bandwidth or SuperSpeed endpoint that is polled, all that one service interval carries.</summary>
    public int MaxPacketSize => pipe.IntervalSize;

    public byte Interval => pipe.Descriptor.Interval;

    public byte Interface => pipe.Interface.Number;

    public byte AlternateSetting => pipe.Interface.AlternateSetting;

    /// <summary>Longer transfers go in stages of this size, rounded down to whole packets.</summary>
    public int MaximumTransferSize
    {
        get => pipe.Policy.MaximumTransferSizeFor(pipe.Descriptor, Device.Speed);
        set => pipe.Policy.MaximumTransferSize = value;
    }

    /// <summary>How long a stage may take unless a call says otherwise; 0 waits for ever.</summary>
    public int TimeoutMilliseconds
    {
        get => pipe.Policy.TimeoutMilliseconds;
        set => pipe.Policy.TimeoutMilliseconds = value;
    }

    /// <summary>How many URBs are kept pending; 0 sizes the queue by time.</summary>
    public int QueueDepth
    {
        get => pipe.Policy.QueueDepth;
        set => pipe.Policy.QueueDepth = value;
    }

    /// <summary>The memory that data read ahead may fill before polling stops.</summary>
    public int BufferSize
    {
        get => pipe.Policy.BufferSize;
        set => pipe.Policy.BufferSize = value;
    }

    /// <summary>Bytes received and not yet read.</summary>
    public long KeptBytes =>
        (Device.Session?.Configurator.KnownPipes.FirstOrDefault(present => present.Address == Endpoint) as InPipe)?.KeptBytes ?? 0;

    /// <summary>URBs that succeeded; a staged transfer counts once for each stage.</summary>
    public long Transfers => Statistics.Transfers;

    public long Bytes => Statistics.Bytes;

    public long Timeouts => Statistics.Timeouts;

    public long Stalls => Statistics.Stalls;

    public long Errors => Statistics.Errors;

    /// <summary>The service intervals of an isochronous pipe, those with an empty or a failed packet too.</summary>
    public long Packets => Statistics.Packets;

    /// <summary>Isochronous packets that failed. Their URBs still count as <see cref="Transfers"/>.</summary>
    public long PacketErrors => Statistics.PacketErrors;

    /// <summary>Times that an isochronous read or write left intervals unserved, because its queue ran empty.</summary>
    public long Underruns => Statistics.Underruns;

    internal bool IsClaimed => pipe.IsClaimed;

    internal PipeStatistics Statistics => pipe.Record.Statistics;

    public override string ToString() => $"0x{Endpoint:X2}";
}
