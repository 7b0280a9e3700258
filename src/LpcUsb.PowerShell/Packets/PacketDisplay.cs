using System.ComponentModel;
using LpcUsb.Messages;
using LpcUsb.Packets;
using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>Text for the views of layouts and packets. Public only because format files must call it; not part of the API.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class PacketDisplay
{
    private const int LongestValueShown = 400;

    /// <summary>A heading, and a row for each member.</summary>
    public static string Layout(PSObject layout)
    {
        var heading = $"{layout.GetText(nameof(PacketLayout.Name))}: {layout.GetText(nameof(PacketLayout.Size))} bytes, "
            + layout.GetText(nameof(PacketLayout.ByteOrder));
        var rows = layout.GetItems(nameof(PacketLayout.Fields)).Select(field => Display.Text(field.ToString()));
        return string.Join(Environment.NewLine, [heading, "", LayoutField.Heading, .. rows]);
    }

    /// <summary>A protocol's header, and a row for each message.</summary>
    public static string Protocol(PSObject shown)
    {
        if (shown.BaseObject is not MessageProtocol protocol)
        {
            var names = Display.Text(string.Join(", ", shown.GetItems("Messages")));
            return $"{Layout(shown)}{Environment.NewLine}{Environment.NewLine}{names}";
        }

        var rows = from request in protocol.Requests.Types
                   let reply = request.Opcode is { } opcode ? protocol.Replies.Find(opcode) : null
                   let body = DescribeBody(request)
                   let bodies = reply is null || DescribeBody(reply) == body ? body : $"{body}; reply {DescribeBody(reply)}"
                   select Display.Text($"{(request.Opcode is null ? "" : $"0x{request.Opcode:X2}"),6}  {request.Name,-24} "
                       + $"{bodies}{(request.IsEvent ? "; event" : "")}");
        var framing = $"Framing {protocol.Framing}, checksum {protocol.Checksum ?? "none"}";
        return string.Join(Environment.NewLine, [Layout(shown), "", framing, "", $"{"Opcode",6}  {"Message",-24} Body", .. rows]);
    }

    /// <summary>As Format-List would show it, but with all that arrays hold, and with a device's text made safe.</summary>
    public static string Packet(PSObject packet)
    {
        // Time says the same as Timestamp, and more exactly.
        var shown = packet.Properties.Where(property => ByteData.Unwrap(property.Value) is not DateTime).ToList();
        var width = shown.Select(property => property.Name.Length).DefaultIfEmpty().Max();
        return string.Concat(shown.Select(property =>
        {
            var isEndpoint = property is { Name: nameof(PacketDetail.Endpoint), IsSettable: false, Value: byte };
            var value =
                SafeText.ForTerminal(isEndpoint ? $"0x{property.Value:X2}" : Commands.Packet.Show(property.Value), LongestValueShown);
            return $"{Display.Text(property.Name).PadRight(width)} : {value}{Environment.NewLine}";
        }));
    }

    private static string DescribeBody(MessageType type) =>
        type.BodyParts.Length == 0 ? "none" : Text.ListText.FirstOf(type.BodyParts.Select(part => part.Name), 6);
}
