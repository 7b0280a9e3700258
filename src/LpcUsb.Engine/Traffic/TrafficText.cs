using System.Globalization;
using System.Text;
using LpcUsb.Descriptors;
using LpcUsb.Messages;
using LpcUsb.Packets;
using LpcUsb.Text;
using LpcUsb.Tracing;
using LpcUsb.Urbs;

namespace LpcUsb.Traffic;

/// <summary>Puts transfers and messages into a few words, which are safe for a terminal.</summary>
internal static class TrafficText
{
    private const int MostBytes = 16, MostCharacters = 48, MostMembers = 12, MostElements = 8;

    public static string Describe(TrafficItem item) =>
        item.Message is { } message ? Describe(message) : Describe(item.Transfer);

    /// <summary>The single values of a message, or null where its bytes do not fit its layout.</summary>
    public static GroupValue? TryDecode(Message message)
    {
        try
        {
            return message.Decode(flat: true).WithNames();
        }
        catch (UsbException)
        {
            return null;
        }
    }

    /// <summary>A member's value, with at most so many bytes or elements.</summary>
    public static string Format(object value, int most) => value switch
    {
        byte[] bytes => Hex.Format(bytes, most),
        Array items => ListText.FirstOf(items.Cast<object>().Select(item => Format(item, most)), most),
        GroupValue group => $"{{{ListText.FirstOf(group.Values.Select(item => Format(item, most)), most)}}}",
        float number => number.ToString("R", CultureInfo.InvariantCulture),
        double number => number.ToString("R", CultureInfo.InvariantCulture),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture),
    };

    private static string Describe(TraceTransfer transfer)
    {
        var text = new StringBuilder(transfer.Request);
        var length = Math.Max(transfer.Data.Length, transfer.Length);
        if (length > 0 || (text.Length == 0 && transfer.Status == TransferStatus.Success))
        {
            text.Append(text.Length > 0 ? ", " : "").Append(length).Append(length == 1 ? " byte" : " bytes");
        }

        if (transfer.Data.Length > 0)
        {
            text.Append(": ").Append(Hex.Format(transfer.Data, MostBytes)).Append(AsText(transfer));
        }

        if (transfer.Status != TransferStatus.Success)
        {
            text.Append(text.Length > 0 ? " " : "").Append('[').Append(transfer.Status).Append(']');
        }

        return text.ToString();
    }

    private static string Describe(Message message)
    {
        var name = SafeText.ForTerminal(message.Type.Name, MostCharacters);
        if (TryDecode(message) is not { } values)
        {
            return $"{name}: {Hex.Format(message.Bytes, MostBytes)}";
        }

        var members = values.Shape.Parts
            .Select((part, index) => (part.Name, part.Shape, Value: values.Values[index]))
            .Where(member => message.Type.FindFilled(member.Name) is null)
            .Select(member => $"{member.Name}={Quote(member.Shape, member.Value)}");
        var number = message.Sequence == 0 ? "" : $" #{message.Sequence}";
        return SafeText.ForTerminal($"{name}{number} {ListText.FirstOf(members, MostMembers)}".TrimEnd());
    }

    private static string Quote(Shape shape, object value) => value switch
    {
        string text when shape is ValueShape { Names: null } => Quote(text),
        Array => $"[{Format(value, MostElements)}]",
        _ => Format(value, MostElements),
    };

    private static string Quote(string text) =>
        $"\"{SafeText.ForTerminal(text.Replace("\r", "\\r").Replace("\n", "\\n").Replace("\t", "\\t"), MostCharacters)}\"";

    private static string AsText(TraceTransfer transfer)
    {
        var data = transfer.Data;
        if (transfer.Setup is { Type: RequestType.Standard, Value: > 0x0300 and <= 0x03FF } && data is [_, DescriptorCode.String, ..])
        {
            return " " + Quote(Encoding.Unicode.GetString(data, 2, (data.Length - 2) & ~1));
        }

        var start = data.Slice(0, MostCharacters + 1);
        var isText = start.Length > 1 && Array.TrueForAll(start, code => code is (>= 0x20 and < 0x7F) or 0x09 or 0x0A or 0x0D);
        return isText ? " " + Quote(Encoding.ASCII.GetString(start)) : "";
    }
}
