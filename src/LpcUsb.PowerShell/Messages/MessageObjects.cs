using LpcUsb.Devices;
using LpcUsb.Devices.Reading;
using LpcUsb.Messages;
using LpcUsb.Packets;
using Table = System.Collections.Generic.List<System.Collections.Generic.KeyValuePair<string, object?>>;

namespace LpcUsb.Commands;

/// <summary>A protocol's messages as PowerShell holds them, in both directions.</summary>
internal sealed class MessageObjects(bool flat, bool namesEnumerators)
{
    private readonly Dictionary<PacketLayout, PacketObject> byLayout = [];

    /// <summary>
    /// The message that a hashtable or an object stands for. What a decoded message, or its copy, has for the members that the
    /// protocol fills in is left out, since its body may have been changed.
    /// </summary>
    public static (MessageType Type, Table Values) Read(MessageFormat format, string? name, PSObject? source, bool keepsSequence = false)
    {
        var values = source is null ? [] : PacketObject.MembersOf(source);
        var decodedName = (source?.BaseObject as Packet)?.Origin.MessageName;
        var isDecoded = decodedName is not null
            || (source?.BaseObject is PSCustomObject && source.Properties[nameof(PacketDetail.Hex)] is not null);
        if (isDecoded && name is not null)
        {
            // Its values go into another message.
            MessageType.TakeName(values);
        }

        var type = format.Choose(name ?? decodedName, values);
        if (isDecoded)
        {
            values = new PacketObject(type.Layout).Read(source);
            values.RemoveAll(pair => type.FindFilled(pair.Key) is { } member && !(keepsSequence && member == format.Header.Sequence));
        }

        return (type, values);
    }

    /// <summary>Of a message that a pipe has just brought.</summary>
    public Packet Create(Message message, InPipe pipe) => Create(
        message,
        new PacketOrigin(null, new Transfer(pipe.Session.Device, pipe.Address, message.Bytes, default, 0, message.ArrivedAt.Last)));

    /// <summary><paramref name="origin"/> is that of the transfer which completed it.</summary>
    public Packet Create(Message message, in PacketOrigin origin)
    {
        var layout = message.Layout;
        if (!byLayout.TryGetValue(layout, out var packets))
        {
            packets = new PacketObject(layout);
            byLayout[layout] = packets;
        }

        var values = message.Decode(flat);
        var shown = namesEnumerators ? values.WithNames() : values;
        return packets.Create(shown, origin with { Bytes = message.Bytes, MessageName = message.Type.Name });
    }
}
