using LpcUsb.Descriptors;

namespace LpcUsb.Urbs;

/// <summary>How fast the bus serves an endpoint (USB 2.0, sections 5.7 and 5.8).</summary>
internal static class BusTiming
{
    /// <summary>The most that Linux moves in a service interval, whatever a descriptor claims.</summary>
    public const int MostBytesPerInterval = 98_304;

    /// <summary>The time from one service of an interrupt or isochronous endpoint to the next.</summary>
    public static double PeriodMilliseconds(EndpointDescriptor endpoint, UsbSpeed speed)
    {
        var power = 1 << (Math.Min(Math.Max((int)endpoint.Interval, 1), 16) - 1);
        return speed >= UsbSpeed.High ? 0.125 * power
            : endpoint.TransferType == TransferType.Isochronous ? power
            : Math.Max((int)endpoint.Interval, 1);
    }

    /// <summary>What a service interval carries, which from high speed on may be several packets. For bulk, one packet.</summary>
    public static int BytesPerInterval(EndpointDescriptor endpoint, UsbSpeed speed)
    {
        var size = endpoint.MaxPacketSize;
        if (size == 0 || endpoint.TransferType is TransferType.Bulk or TransferType.Control || speed is UsbSpeed.Low or UsbSpeed.Full)
        {
            return size;
        }

        if (speed == UsbSpeed.High || endpoint.Companion is not { } companion)
        {
            return size * Math.Min(endpoint.PacketsPerMicroframe, 3);
        }

        // Bit 7 says that the size is in a second companion (USB 3.2, section 9.6.8).
        var second = endpoint.Children.FirstOrDefault(child => child.ByteAt(1) == DescriptorCode.IsochronousCompanion);
        var declared = companion.ByteAt(3) >= 0x80 && second is not null ? second.Bytes.NumberAt(4, 4) : companion.BytesPerInterval;
        return endpoint.TransferType == TransferType.Isochronous
            ? (int)Math.Min(declared, MostBytesPerInterval)
            : (int)Math.Max(size, Math.Min(declared, size * (companion.MaxBurst + 1)));
    }

    /// <summary>The most packets that the endpoint can move, with the bus to itself. An isochronous interval counts as one.</summary>
    public static double PacketsPerMillisecond(EndpointDescriptor endpoint, UsbSpeed speed)
    {
        if (endpoint.TransferType != TransferType.Bulk)
        {
            var packets = endpoint.TransferType == TransferType.Isochronous ? 1
                : Math.Max(1, Math.Ceiling((double)BytesPerInterval(endpoint, speed) / Math.Max(1, endpoint.MaxPacketSize)));
            return packets / PeriodMilliseconds(endpoint, speed);
        }

        // The bytes in a frame or microframe, over a packet with its protocol overhead.
        return speed switch
        {
            UsbSpeed.High => 8 * (7500 / (endpoint.MaxPacketSize + 55)),
            UsbSpeed.Super => 8 * (62_500 / (endpoint.MaxPacketSize + 32)),
            UsbSpeed.SuperPlus => 8 * (151_500 / (endpoint.MaxPacketSize + 32)),
            _ => 1500 / (endpoint.MaxPacketSize + 13),
        };
    }
}
