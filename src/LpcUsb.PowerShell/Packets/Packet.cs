using System.Collections;
using System.ComponentModel;
using System.Globalization;
using LpcUsb.Devices;
using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>A decoded packet, or a structure within one. Its properties are those of a class that is made for its layout.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class Packet
{
    internal const int MostNesting = 2 * CSource.Limits.MostDepth;

    private object?[] values = [];
    private PacketOrigin origin;

    internal string[] Names { get; set; } = [];

    internal IEnumerable<KeyValuePair<string, object?>> Members =>
        values.Select((value, index) => new KeyValuePair<string, object?>(Names[index], value));

    /// <summary>What it was decoded from; empty for a structure within a packet.</summary>
    internal PacketOrigin Origin => origin;

    /// <summary>As PowerShell writes an object within a string, but with all that it holds, and safe for a terminal.</summary>
    public override string ToString() => Show(this);

    internal static string Show(object? value, int depth = 0) => ByteData.Unwrap(value) switch
    {
        _ when depth > MostNesting => "...",

        // To a pattern, an array of sbyte is one of byte too.
        byte[] bytes when bytes.GetType() == typeof(byte[]) => Hex.Format(bytes),
        string text => SafeText.ForTerminal(text, int.MaxValue),
        IEnumerable items => string.Join(" ", items.Cast<object?>().Select(item => ShowItem(item, depth + 1))),
        Packet group =>
            $"@{{{string.Join("; ", group.Members.Select(member => $"{member.Key}={ShowMember(member.Value, depth + 1)}"))}}}",
        float real => real.ToString("R", CultureInfo.InvariantCulture),
        double real => real.ToString("R", CultureInfo.InvariantCulture),
        var plain => Convert.ToString(plain, CultureInfo.InvariantCulture),
    };

    /// <summary>Another of the same class.</summary>
    internal Packet With(object?[] members, PacketOrigin from)
    {
        var packet = (Packet)MemberwiseClone();
        packet.values = members;
        packet.origin = from;
        return packet;
    }

    /// <summary>
    /// Each property calls this with its position, or with a <see cref="PacketDetail"/>, which is worked out only when asked for.
    /// </summary>
    protected object? GetValue(int position) => (PacketDetail)position switch
    {
        PacketDetail.MessageName => origin.MessageName,
        PacketDetail.Device => origin.Transfer?.Device ?? origin.Source?.Device,
        PacketDetail.Endpoint => origin.Transfer?.Endpoint ?? origin.Source?.Endpoint,
        PacketDetail.Sequence => origin.Transfer?.Sequence ?? origin.Sequence,
        PacketDetail.Timestamp => origin.Transfer?.Timestamp ?? origin.Timestamp,
        PacketDetail.Time => (origin.Transfer?.Timestamp ?? origin.Timestamp)?.Exact(),
        PacketDetail.Hex => Hex.Format(origin.Bytes ?? []),
        _ => HasHiddenText(values[position], 0) && FormatterCall.IsReading() ? Show(values[position]) : values[position],
    };

    /// <summary>Changes the member at a position.</summary>
    protected void SetValue(int position, object? value) => values[position] = value;

    private static bool HasHiddenText(object? value, int depth) => ByteData.Unwrap(value) switch
    {
        string text => !SafeText.IsPlain(text),
        object[] items => depth > MostNesting || AnyHasHiddenText(items, depth + 1),
        _ => false,
    };

    // Apart, so that reading a number allocates no closure.
    private static bool AnyHasHiddenText(object[] items, int depth) => Array.Exists(items, item => HasHiddenText(item, depth));

    private static string ShowItem(object? item, int depth) =>
        ByteData.Unwrap(item) is IEnumerable and not string ? $"({Show(item, depth)})" : ShowMember(item, depth);

    private static string ShowMember(object? value, int depth) =>
        ByteData.Unwrap(value) is string text ? $"'{Show(text).Replace("'", "''")}'" : Show(value, depth);
}

/// <summary>The properties that a packet has beside its members.</summary>
internal enum PacketDetail
{
    MessageName = -7,
    Device,
    Endpoint,
    Sequence,
    Timestamp,
    Time,
    Hex,
}

/// <summary>A packet's bytes, with their transfer or with what a copy of it says.</summary>
internal readonly record struct PacketOrigin(byte[]? Bytes, Transfer? Transfer = null, long? Sequence = null, DateTime? Timestamp = null)
{
    /// <summary>Where there is no transfer to say it.</summary>
    public PacketSource? Source { get; init; }

    /// <summary>Null for the packet of a layout.</summary>
    public string? MessageName { get; init; }
}

/// <summary>The pipe that a packet crossed. <paramref name="Device"/> is a device, or text that names one.</summary>
internal sealed record PacketSource(object Device, byte? Endpoint);
