using System.ComponentModel;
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

    /// <summary>As Format-List would show it, but with all that arrays hold, and with a device's text made safe.</summary>
    public static string Packet(PSObject packet)
    {
        // Time says the same as Timestamp, and more exactly.
        var shown = packet.Properties.Where(property => ByteData.Unwrap(property.Value) is not DateTime).ToList();
        var width = shown.Select(property => property.Name.Length).DefaultIfEmpty().Max();
        return string.Concat(shown.Select(property =>
        {
            var value = SafeText.ForTerminal(Commands.Packet.Show(property.Value), LongestValueShown);
            return $"{Display.Text(property.Name).PadRight(width)} : {value}{Environment.NewLine}";
        }));
    }
}
