using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Serial;
using LpcUsb.Urbs;

namespace LpcUsb.Classes.Ports;

/// <summary>
/// A serial port's data. Its pace follows from the baud rate that was set, and never from one that a replay would not know.
/// </summary>
internal sealed class PortStream(DeviceSession session, PortRoute route, SerialFunction function, EndpointRecord record) : ByteStream
{
    // A chip holds bytes back for up to 16 ms, and firmware pauses too.
    private const int LeastQuietMilliseconds = 50, CharactersOfQuiet = 4;
    private const int BitsPerCharacter = 10, StagesPerSecond = 10, StageAtUnknownRate = 512;

    public PortRoute Route => route;

    public override bool IsGathered => route == PortRoute.Driver;

    public override int QuietMilliseconds => LeastQuietMilliseconds + (1000 * CharactersOfQuiet / (BytesPerSecond ?? int.MaxValue));

    public override int StageSize => (BytesPerSecond / StagesPerSecond) ?? StageAtUnknownRate;

    private int? BytesPerSecond => record.PortSettings?.BaudRate / BitsPerCharacter;

    public override void Unpack(Urb urb)
    {
        if (route != PortRoute.Ftdi)
        {
            return;
        }

        urb.Shorten(DropStatus(urb.Buffer, urb.ActualLength, out var events));
        if (events == 0)
        {
            return;
        }

        var port = $"The serial port of {session.Device.Label}";
        if (events.HasFlag(LineState.Break))
        {
            session.Entry.Warnings.Post(LineStates.DescribeBreak(port));
        }

        if (urb.Status == UsbdStatus.Success && events.Explain(port) is { } fault)
        {
            urb.Status = fault.Error == UsbError.Overflow ? UsbdStatus.DataOverrun : UsbdStatus.RequestFailed;
            urb.Failure = fault;
        }
    }

    public override byte[] CopyContent(Urb urb)
    {
        var bytes = urb.CopyData();
        return route == PortRoute.Ftdi ? bytes.Slice(0, DropStatus(bytes, bytes.Length, out _)) : bytes;
    }

    /// <summary>Says how many bytes are left. An idle chip repeats its last status, so only that of a packet with data is news.</summary>
    private int DropStatus(byte[] packets, int total, out LineState events)
    {
        events = 0;
        var kept = 0;
        var packetSize = Math.Max(function.In.MaxPacketSize, Ftdi.StatusLength);
        for (var at = 0; at + Ftdi.StatusLength < total; at += packetSize)
        {
            var length = Math.Min(packetSize, total - at) - Ftdi.StatusLength;
            events |= Ftdi.ReadLineStatus(packets[at + 1]);
            Buffer.BlockCopy(packets, at + Ftdi.StatusLength, packets, kept, length);
            kept += length;
        }

        return kept;
    }
}
