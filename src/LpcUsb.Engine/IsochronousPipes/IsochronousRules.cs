using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.IsochronousPipes;

/// <summary>What an isochronous pipe of either direction takes.</summary>
internal static class IsochronousRules
{
    public static int PacketLength(Pipe pipe, int? asked)
    {
        var length = asked ?? pipe.PacketSize;
        return length > 0 && length <= pipe.PacketSize ? length : throw new UsbException(UsbError.InvalidData,
            $"{pipe.Name} takes packets of 1 to {pipe.PacketSize} bytes in this setting, not {asked}. "
            + "Change -PacketLength, or select a setting with larger packets; Get-LpcInterface shows them.");
    }

    /// <summary>Checks the packets of a user's URB. <paramref name="cmdlet"/> is the one that has no such limit.</summary>
    public static int CheckCount(Pipe pipe, PacketSchedule schedule, int count, int size, string cmdlet)
    {
        if (count > IsoPackets.MostPerUrb)
        {
            throw new UsbException(UsbError.LimitExceeded, $"A URB carries at most {IsoPackets.MostPerUrb} isochronous packets, "
                + $"and this one has {count} of {size} bytes. Submit several, or use {cmdlet}.");
        }

        return count % schedule.Granule == 0 ? count : throw new UsbException(UsbError.InvalidData, "On this system a URB for endpoint "
            + $"0x{pipe.Address:X2} must span whole frames. Give it a multiple of {schedule.Granule} packets, not {count}.");
    }

    /// <summary>Completes a user's URB with its packets, whose bytes back to back are its data.</summary>
    public static void Complete(UrbRequest request, Pipe pipe, List<Transfer> packets, UsbdStatus status, long completedAt)
    {
        var data = new byte[packets.Sum(packet => packet.Data.Length)];
        var at = 0;
        foreach (var packet in packets)
        {
            packet.Data.CopyTo(data, at);
            at += packet.Data.Length;
        }

        var sequence = packets.Count > 0 ? packets[0].Sequence : pipe.Record.Sequence;
        request.Complete(new Transfer(pipe.Session.Device, pipe.Address, data, status, sequence, completedAt), packets.AsReadOnly());
    }
}
