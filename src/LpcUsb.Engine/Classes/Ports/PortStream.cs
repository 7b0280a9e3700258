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

        var events = DropStatus(urb);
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

    // An idle chip repeats its last status, so only that of a packet with data is news.
    private LineState DropStatus(Urb urb)
    {
        LineState events = 0;
        var kept = 0;
        for (var at = 0; at + Ftdi.StatusLength < urb.ActualLength; at += function.In.MaxPacketSize)
        {
            var length = Math.Min(function.In.MaxPacketSize, urb.ActualLength - at) - Ftdi.StatusLength;
            events |= Ftdi.ReadLineStatus(urb.Buffer[at + 1]);
            Buffer.BlockCopy(urb.Buffer, at + Ftdi.StatusLength, urb.Buffer, kept, Math.Max(0, length));
            kept += Math.Max(0, length);
        }

        urb.Shorten(kept);
        return events;
    }
}
