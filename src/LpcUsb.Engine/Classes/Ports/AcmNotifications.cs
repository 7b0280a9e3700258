using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Serial;
using LpcUsb.Urbs;

namespace LpcUsb.Classes.Ports;

/// <summary>
/// What a CDC-ACM port has announced on its interrupt pipe. It cannot be asked for its lines, and only tells of a change.
/// </summary>
internal sealed class AcmNotifications : IKeptByClass
{
    private const int HeaderSize = 8, LengthAt = 6, LongestListenMilliseconds = 1000;
    private const byte SerialState = 0x20;

    private readonly List<byte> begun = [];
    private LineState? latest;

    public long Bytes => begun.Count;

    /// <summary>Listens for some polls, and gives the latest state; null if there never was one. A fault in it is a warning.</summary>
    public static LineState? ReadState(DeviceSession session, SerialFunction function, string title, CallContext call)
    {
        if (function.Notifications is not { } endpoint)
        {
            return null;
        }

        // A notification may take two packets.
        var pipe = session.Device.OpenInPipe(endpoint.Address, call);
        var milliseconds = Math.Min(10 + (3 * BusTiming.PeriodMilliseconds(endpoint, session.Entry.Speed)), LongestListenMilliseconds);
        var options =
            new ReadOptions { Count = ReadOptions.Endless, IsOpenEnded = true, Duration = TimeSpan.FromMilliseconds(milliseconds) };
        using var reader = PipeReader.Start(pipe, options, call);
        var known = pipe.KeptByClass as AcmNotifications ?? new();
        pipe.KeptByClass = known;
        while (reader.Next() is { } packet)
        {
            if (reader.Failure is { } failure)
            {
                throw failure;
            }

            if (known.Add(packet.Data, isLast: packet.Length < pipe.PacketSize)?.Explain(title) is { } fault)
            {
                call.Warn(fault.Message);
            }
        }

        return known.latest;
    }

    /// <summary>The state that the packet completes, if any.</summary>
    private LineState? Add(byte[] packet, bool isLast)
    {
        begun.AddRange(packet);
        byte[] notification = [.. begun];
        if (!isLast && notification.Length < HeaderSize + notification.NumberAt(LengthAt, 2))
        {
            return null;
        }

        begun.Clear();
        var isState = notification is [SerialRequests.FromInterface, SerialState, ..] && notification.Length > HeaderSize;
        if (!isState)
        {
            return null;
        }

        latest = (LineState)notification[HeaderSize];
        return latest;
    }
}
