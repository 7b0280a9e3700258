namespace LpcUsb.Urbs;

/// <summary>One service interval of an isochronous URB. The transport fills in how it went.</summary>
internal struct IsoPacket(int offset, int length)
{
    /// <summary>From the URB's own offset. Each packet's room follows that of the one before, however little that one moved.</summary>
    public readonly int Offset = offset;

    public readonly int Length = length;

    public int ActualLength;

    /// <summary>It stays Pending if the URB ended before its interval. Those packets are always the last ones.</summary>
    public UsbdStatus Status = UsbdStatus.Pending;
}

/// <summary>Lays out the packets of isochronous URBs, and makes one account of them out of what each system reports.</summary>
internal static class IsoPackets
{
    /// <summary>What Linux takes as one URB, and all that usbmon records of one.</summary>
    public const int MostPerUrb = 128;

    /// <summary>These befall single packets, and never a whole isochronous URB, so they do not end a stream.</summary>
    public static bool IsPacketFault(this UsbdStatus status) =>
        status is UsbdStatus.NotResponding or UsbdStatus.DataOverrun or UsbdStatus.NotAccessed;

    /// <summary>Before each submission: makes packets of the URB's length, which is a multiple of <paramref name="size"/>.</summary>
    public static void CutIntoPackets(this Urb urb, int size)
    {
        var count = urb.Length / size;
        var packets = urb.Packets = urb.Packets?.Length == count ? urb.Packets : new IsoPacket[count];
        for (var i = 0; i < count; i++)
        {
            packets[i] = new(i * size, size);
        }
    }

    /// <summary>Gives the URB packets of these lengths, and their sum as its own.</summary>
    public static void LayOutPackets(this Urb urb, IReadOnlyList<int> lengths)
    {
        urb.Packets = new IsoPacket[lengths.Count];
        urb.Length = 0;
        for (var i = 0; i < lengths.Count; i++)
        {
            urb.Packets[i] = new(urb.Length, lengths[i]);
            urb.Length += lengths[i];
        }
    }

    /// <summary>How many packets of a completed URB had their interval.</summary>
    public static int CountServed(this Urb urb)
    {
        var served = urb.Packets!.Length;
        while (served > 0 && urb.Packets[served - 1].Status == UsbdStatus.Pending)
        {
            served--;
        }

        return served;
    }

    public static int CountFaults(this Urb urb) => urb.Packets!.Count(static packet => packet.Status.IsPacketFault());

    /// <summary>When a packet's interval ended, counted back from the completion: no system tells the time of each.</summary>
    public static long TimeOfPacket(this Urb urb, int index, int served, long period) =>
        Math.Max(urb.SubmittedAt, urb.CompletedAt - ((served - 1 - index) * period));

    /// <summary>Copies what the packets moved, back to back, which takes <see cref="Urb.ActualLength"/> bytes.</summary>
    public static void CopyPackets(this Urb urb, byte[] destination, int at)
    {
        foreach (var packet in urb.Packets!)
        {
            Buffer.BlockCopy(urb.Buffer, urb.Offset + packet.Offset, destination, at, packet.ActualLength);
            at += packet.ActualLength;
        }
    }

    /// <summary>For a transport that has filled in what its system says of each packet: gives what to complete the URB with.</summary>
    public static (UsbdStatus Status, int Length) ConcludePackets(this Urb urb, UsbdStatus status)
    {
        // Some controllers fail the URB too when its packets have failed, and some tell of an unplug in the packets alone.
        var packets = urb.Packets!;
        var unreported = status.IsPacketFault() ? status : UsbdStatus.NotAccessed;
        if (status == UsbdStatus.Success || status.IsPacketFault())
        {
            var isGone = Array.Exists(packets, static packet => packet.Status == UsbdStatus.DeviceGone);
            status = isGone ? UsbdStatus.DeviceGone : UsbdStatus.Success;
        }

        // In a URB that was cut short, a packet that was never reached looks like an empty or a failed one.
        var served = packets.Length;
        while (status != UsbdStatus.Success && served > 0 && packets[served - 1].ActualLength == 0)
        {
            packets[--served].Status = UsbdStatus.Pending;
        }

        var length = 0;
        for (var i = 0; i < served; i++)
        {
            ref var packet = ref packets[i];
            packet.Status = packet.Status == UsbdStatus.Success || packet.Status.IsPacketFault() ? packet.Status
                : packet.Status == UsbdStatus.Pending ? unreported
                : UsbdStatus.NotResponding;

            // A packet goes out whole or not at all, and not every system fills in its length.
            packet.ActualLength = urb.IsIn ? packet.ActualLength : packet.Status == UsbdStatus.Success ? packet.Length : 0;
            length += packet.ActualLength;
        }

        return (status, length);
    }
}
