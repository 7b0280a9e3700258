using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Pipes;

/// <summary>What only an isochronous pipe takes, what it refuses, and the warnings for what it loses.</summary>
internal static class IsochronousRules
{
    /// <summary>
    /// For work that needs every byte to arrive. <paramref name="consequence"/> follows "so", and ends with the remedy.
    /// </summary>
    public static T RefuseIsochronous<T>(this T pipe, string consequence)
        where T : Pipe =>
        pipe.Schedule is null ? pipe : throw new UsbException(UsbError.NotSupported, $"{pipe.Name} is isochronous, so {consequence}.");

    /// <summary>Null for a pipe that is not isochronous, which takes no <paramref name="asked"/> length.</summary>
    public static int? PacketLengthFor(this Pipe pipe, int? asked)
    {
        if (pipe.Schedule is null)
        {
            return asked is null ? null : throw NotIsochronous(pipe, "-PacketLength");
        }

        var length = asked ?? pipe.PacketSize;
        return length > 0 && length <= pipe.PacketSize ? length : throw new UsbException(UsbError.InvalidData,
            $"{pipe.Name} takes packets of 1 to {pipe.PacketSize} bytes in this setting, not {asked}. "
            + "Change -PacketLength, or select a setting with larger packets; Get-LpcInterface shows them.");
    }

    /// <summary>The packets of a user's URB; 0 on a pipe that is not isochronous.</summary>
    public static int PacketCountFor(this Pipe pipe, UrbRequest request)
    {
        if (pipe.PacketLengthFor(request.PacketLength) is not { } size)
        {
            return request.PacketCount is null ? 0 : throw NotIsochronous(pipe, "-PacketCount");
        }

        var (isIn, granule) = (pipe.Descriptor.Direction == Direction.In, pipe.Schedule!.Granule);
        if (isIn)
        {
            pipe.CheckRoom(Math.Min(size, request.RequestedLength ?? size));
        }

        var count = isIn ? request.PacketCount ?? (request.RequestedLength / size) ?? granule
            : CountPackets(request.Payload.Length, size) + (request.ZeroLengthPacket && EndsWhole(request.Payload.Length, size) ? 1 : 0);
        if (count > IsoPackets.MostPerUrb)
        {
            throw new UsbException(UsbError.LimitExceeded, $"A URB carries at most {IsoPackets.MostPerUrb} isochronous packets, "
                + $"and this one has {count} of {size} bytes. Submit several, or use {(isIn ? "Read" : "Write")}-LpcPipe.");
        }

        return count % granule == 0 ? count : throw new UsbException(UsbError.InvalidData, $"On this system a URB for endpoint "
            + $"0x{pipe.Address:X2} must span whole frames. Give it a multiple of {granule} packets, not {count}.");
    }

    /// <summary>No data is one empty packet.</summary>
    public static int CountPackets(int bytes, int packetLength) => Math.Max(1, (bytes + packetLength - 1) / packetLength);

    public static bool EndsWhole(int bytes, int packetLength) => bytes > 0 && bytes % packetLength == 0;

    /// <summary>The rest of a packet cannot be kept for the next read, which is the next interval's.</summary>
    public static void CheckRoom(this Pipe pipe, int? length)
    {
        if (length < pipe.PacketSize)
        {
            throw new UsbException(UsbError.InvalidData, $"{pipe.Name} is isochronous, and is read in whole packets of up to "
                + $"{pipe.PacketSize} bytes, not {length}. Leave the length out.");
        }
    }

    public static string UnderrunWarning(this Pipe pipe) => pipe.Descriptor.Direction == Direction.In
        ? $"{pipe.Name} had an underrun: some intervals passed with no read on the bus, and their packets are missing. "
            + "Get-LpcPipe counts Underruns. Lighten the load on the computer or the link, or raise Set-LpcPipe -QueueDepth."
        : $"{pipe.Name} had an underrun: the queue ran empty, so some intervals passed with no packet. The data still goes out, late. "
            + "Get-LpcPipe counts Underruns. Supply the data sooner, as one array or a file, and without -PassThru.";

    public static string BadPacketWarning(this Pipe pipe) => pipe.Descriptor.Direction == Direction.In
        ? $"{pipe.Name} had packets that failed, whose bytes are missing or unreliable. Get-LpcPipe counts PacketErrors; "
            + "read them as transfers to see the Status of each."
        : $"{pipe.Name} had packets that did not go out in their interval, and they are not sent again. "
            + "Get-LpcPipe counts PacketErrors. Check the cable, and lighten the load on the computer.";

    public static string KeptPacketsWarning(this Pipe pipe) =>
        $"{pipe.Name} gives first the packets that an earlier read had left. The intervals since then were not read, so a gap "
        + "follows them. To begin afresh, run Reset-LpcPipe on it first.";

    private static UsbException NotIsochronous(Pipe pipe, string parameter) => new(UsbError.InvalidData,
        $"{parameter} is for isochronous pipes, and endpoint 0x{pipe.Address:X2} of {pipe.Session.Device.Label} has "
        + $"{pipe.Descriptor.TypeName} transfers. Leave it out.");
}
