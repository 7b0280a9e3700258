using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Pipes;

/// <summary>How an endpoint is driven. A change applies from the next read or write on.</summary>
internal sealed class PipePolicy
{
    public const int DefaultTimeoutMilliseconds = 1000;
    public const int LargestTransferSize = 8 << 20;
    public const int DeepestQueue = 4096;
    public const int SmallestBuffer = 256 << 10, DefaultBuffer = 8 << 20, LargestBuffer = 1 << 30;

    /// <summary>The longest single read, write or URB. Files and streams have no limit.</summary>
    public const int LongestTransfer = 256 << 20;

    /// <summary>What a pipe keeps with the system at once; Linux grants all programs 16 MiB together.</summary>
    public const int MostBytesInFlight = 4 << 20;

    /// <summary>The largest URB; null leaves it to <see cref="DefaultTransferSize"/>.</summary>
    public int? MaximumTransferSize
    {
        get;
        set => field = value is { } size ? Check(size, 1, LargestTransferSize, nameof(MaximumTransferSize)) : null;
    }

    /// <summary>How long a stage may take; 0 waits for ever.</summary>
    public int TimeoutMilliseconds { get; set => field = Check(value, 0, int.MaxValue, nameof(TimeoutMilliseconds)); } =
        DefaultTimeoutMilliseconds;

    /// <summary>How many URBs are kept pending; 0 sizes the queue by time.</summary>
    public int QueueDepth { get; set => field = Check(value, 0, DeepestQueue, nameof(QueueDepth)); }

    /// <summary>The memory that data read ahead may fill before polling stops.</summary>
    public int BufferSize { get; set => field = Check(value, SmallestBuffer, LargestBuffer, nameof(BufferSize)); } = DefaultBuffer;

    public static void CheckTransferLength(long length)
    {
        if (length > LongestTransfer)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"One transfer carries at most {LongestTransfer >> 20} MiB, not {length} bytes. "
                + "Split it, or use Read-LpcPipe -Count -OutFile or Write-LpcPipe -Path.");
        }
    }

    /// <summary>What the bus moves well within the default timeout.</summary>
    public static int DefaultTransferSize(EndpointDescriptor endpoint, UsbSpeed speed)
    {
        if (endpoint.TransferType == TransferType.Isochronous)
        {
            return IsochronousStageSize(endpoint, speed);
        }

        const int stageMilliseconds = 100;
        var packets = Math.Max(1, (int)(BusTiming.PacketsPerMillisecond(endpoint, speed) * stageMilliseconds));
        var most = endpoint.TransferType != TransferType.Bulk ? 4096 : speed >= UsbSpeed.High ? 256 << 10 : 64 << 10;
        var least = BusTiming.BytesPerInterval(endpoint, speed);
        return Math.Max(least, Math.Min(most, packets * endpoint.MaxPacketSize));
    }

    public int MaximumTransferSizeFor(EndpointDescriptor endpoint, UsbSpeed speed) =>
        MaximumTransferSize ?? DefaultTransferSize(endpoint, speed);

    // It is short, because no packet is seen before its URB completes.
    private static int IsochronousStageSize(EndpointDescriptor endpoint, UsbSpeed speed)
    {
        const int stageMilliseconds = 8, largestStage = 256 << 10;
        var size = BusTiming.BytesPerInterval(endpoint, speed);
        var perFrame = 1 / BusTiming.PeriodMilliseconds(endpoint, speed);
        var frames = Math.Max(1, Math.Min(stageMilliseconds, (int)(largestStage / (perFrame * Math.Max(1, size)))));
        return Math.Max(1, (int)(frames * perFrame)) * size;
    }

    private static int Check(int value, int least, int most, string name) => value >= least && value <= most
        ? value
        : throw new UsbException(value > most ? UsbError.LimitExceeded : UsbError.InvalidData,
            $"{name} cannot be {value}. Give a value from {least} to {most}.");
}
