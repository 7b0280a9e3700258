using System.Collections;
using System.Globalization;
using System.Runtime.CompilerServices;
using LpcUsb.Devices;
using LpcUsb.Fields;
using LpcUsb.Packets;
using LpcUsb.Text;
using LpcUsb.Tracing;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Commands;

/// <summary>The packets of one layout as PowerShell holds them, in both directions.</summary>
internal sealed class PacketObject
{
    // Export-Csv writes what ToString gives, which for a bare array is the name of its type.
    private static readonly PSCodeMethod ArrayText = new(nameof(ToString), typeof(PacketObject).GetMethod(nameof(Describe)));
    private static readonly ConditionalWeakTable<GroupShape, Packet> InnerPrototypes = new();

    // What a job or a remote session adds to each object.
    private static readonly string[] RemotingNames = ["PSComputerName", "RunspaceId", "PSShowComputerName", "PSSourceJobInstanceId"];

    private static readonly string[] CarrierNames =
        [nameof(Transfer.UsbdStatus), nameof(TraceTransfer.DeviceAddress), nameof(VirtualTransfer.DeviceId), nameof(Hid.Report.ReportId)];

    private readonly PacketLayout layout;

    // By the details that they have.
    private readonly Packet?[] prototypes = new Packet?[(int)Known.All + 1];

    public PacketObject(PacketLayout layout) => this.layout = layout;

    [Flags]
    private enum Known
    {
        Source = 1,
        Sequence = 2,
        Time = 4,
        MessageName = 8,
        All = 15,
    }

    public static string Describe(PSObject array) => Packet.Show(array);

    public static bool IsPacket(PSObject value) => value.TypeNames.Any(name => name.Contains(typeof(Packet).FullName));

    /// <summary>A row of a CSV file has its exact time only as text.</summary>
    public static PacketOrigin OriginOf(byte[] bytes, PSObject copy, Func<PacketDetail, string> nameOf)
    {
        var exact = copy.GetText(nameOf(PacketDetail.Time));
        var hasExactTime = DateTime.TryParse(exact, CultureInfo.InvariantCulture, default, out var time);
        var timestamp = hasExactTime ? time : copy.Get<DateTime?>(nameOf(PacketDetail.Timestamp));
        return new(bytes, null, copy.Get<long?>(nameOf(PacketDetail.Sequence)), timestamp) { Source = SourceOf(copy, nameOf) };
    }

    public Packet Create(GroupValue values, in PacketOrigin origin)
    {
        var isLive = origin.Transfer is not null;
        var hasTime = isLive || origin.Timestamp is not null;

        // A message may have taken several transfers, and may have a sequence number of its own.
        var hasSequence = hasTime && (isLive || origin.Sequence is not null) && origin.MessageName is null;
        var known = (isLive || origin.Source is not null ? Known.Source : 0) | (hasSequence ? Known.Sequence : 0)
            | (hasTime ? Known.Time : 0) | (origin.MessageName is null ? 0 : Known.MessageName);
        return (prototypes[(int)known] ??= Prototype(values.Shape, known)).With(Wrapped(values.Values), origin);
    }

    /// <summary>
    /// The origin of a packet that was decoded before, also of its copy or its row in a CSV file; null for anything else.
    /// </summary>
    public PacketOrigin? Recorded(PSObject source)
    {
        if (source.BaseObject is Packet { Origin.Bytes: not null } packet)
        {
            return packet.Origin;
        }

        // A member may be named as a property of a transfer is, such as status.
        var properties = source.Properties;
        bool Has(Part member) => properties[member.Name]?.Name == member.Name;
        var isCopy = source.BaseObject is PSCustomObject && (Has(layout.Root.Parts[0]) || Has(layout.Flat.Parts[0]))
            && !Array.Exists(CarrierNames, name => properties[name] is not null && layout.Root.Find(name) is null);
        return isCopy && properties[NameOf(PacketDetail.Hex)]?.Value is string hex ? OriginOf(Hex.Parse(hex), source, NameOf) : null;
    }

    /// <summary>The members of a hashtable or an object, as they are.</summary>
    public static List<KeyValuePair<string, object?>> MembersOf(PSObject? source)
    {
        if (source is not null)
        {
            CsvRows.RequireColumns(source);
        }

        return Plain(source, 0) as List<KeyValuePair<string, object?>> ?? throw new UsbException(UsbError.InvalidData,
            $"A value of type {source?.BaseObject.GetType().Name ?? "null"} holds no named values. "
            + "Give a hashtable, such as @{ op = 1 }.");
    }

    /// <summary>The same, without those that we add to a decoded packet.</summary>
    public List<KeyValuePair<string, object?>> Read(PSObject? source)
    {
        var values = MembersOf(source);
        if (source!.BaseObject is PSCustomObject)
        {
            string[] added = [.. Details(Known.All).Select(NameOf), .. RemotingNames];
            values.RemoveAll(pair => added.Contains(pair.Key));
            if (Recorded(source)?.Bytes is { } bytes && bytes.Length >= layout.LeastLength)
            {
                RestoreNested(values, layout.Decode(bytes));
            }

            return values.ConvertAll(WithInvariantNumber);
        }

        return values;
    }

    /// <summary>A copy has what is nested only as text. Where that text is unchanged, its bytes give the values back.</summary>
    private static void RestoreNested(List<KeyValuePair<string, object?>> values, GroupValue original)
    {
        foreach (var (part, decoded) in original.Shape.Parts.Zip(Wrapped(original.Values), (part, value) => (part, value)))
        {
            var index = part.Shape is ValueShape ? -1 : values.FindIndex(pair => pair.Key == part.Name);
            var copy = index < 0 ? null : values[index].Value;
            if ((copy is object[] items ? string.Join(" ", items) : copy as string) == Packet.Show(decoded))
            {
                values[index] = Pair(part.Name, decoded, 0);
            }
        }
    }

    private static PacketSource? SourceOf(PSObject copy, Func<PacketDetail, string> nameOf)
    {
        var device = ByteData.Unwrap(copy.Properties[nameOf(PacketDetail.Device)]?.Value
            ?? copy.Properties[nameof(VirtualTransfer.DeviceId)]?.Value);
        if (device is null && copy.Get<int?>(nameof(TraceTransfer.DeviceAddress)) is { } address)
        {
            device = $"{copy.Get<int>(nameof(TraceTransfer.Bus))}.{address}";
        }

        var endpoint = (copy.BaseObject as ReceivedReport)?.Endpoint ?? copy.Get<byte?>(nameOf(PacketDetail.Endpoint));
        return device is null ? null : new(device as UsbDevice ?? (object)$"{device}", endpoint);
    }

    private static IEnumerable<PacketDetail> Details(Known known) =>
    [
        .. known.HasFlag(Known.MessageName) ? [PacketDetail.MessageName] : Array.Empty<PacketDetail>(),
        .. known.HasFlag(Known.Source) ? [PacketDetail.Device, PacketDetail.Endpoint] : Array.Empty<PacketDetail>(),
        .. known.HasFlag(Known.Sequence) ? [PacketDetail.Sequence] : Array.Empty<PacketDetail>(),
        .. known.HasFlag(Known.Time) ? [PacketDetail.Timestamp, PacketDetail.Time] : Array.Empty<PacketDetail>(),
        PacketDetail.Hex,
    ];

    private static string[] NamesIn(GroupShape group) => Array.ConvertAll(group.Parts, part => part.Name);

    [MethodImpl(HotPath.Optimize)]
    private static object[] Wrapped(object[] values)
    {
        for (var index = 0; index < values.Length; index++)
        {
            if (values[index] is GroupValue group)
            {
                values[index] = InnerPrototypes.GetValue(group.Shape, static shape => PacketClasses.For(NamesIn(shape), []))
                    .With(Wrapped(group.Values), default);
            }
            else if (values[index] is Array items)
            {
                // A typed array, such as one of byte arrays, has no room for wrappers.
                var holdsOthers = items is object[] and not string[];
                var wrapper = new PSObject(holdsOthers ? Wrapped([.. items.Cast<object>()]) : items);
                wrapper.Methods.Add(ArrayText, preValidated: true);
                values[index] = wrapper;
            }
        }

        return values;
    }

    [MethodImpl(HotPath.Optimize)]
    private static object? Plain(object? value, int depth) => ByteData.Unwrap(value) switch
    {
        ValueType plain => plain,
        _ when depth > Packet.MostNesting => throw new UsbException(UsbError.InvalidData,
            "The values hold themselves, or are nested too deeply. Give only the packet's members."),
        Packet packet => packet.Members.Select(member => Pair(member.Key, member.Value, depth)).ToList(),
        IDictionary table => PairsOf(table, depth),
        PSObject custom => custom.Properties.Select(property => Pair(property.Name, property.Value, depth)).ToList(),
        IEnumerable items and not (string or byte[]) => items.Cast<object?>().Select(item => Plain(item, depth + 1)).ToArray(),
        var other => other is null ? null : CarriedBytes.Of(other) ?? other,
    };

    [MethodImpl(HotPath.Optimize)]
    private static List<KeyValuePair<string, object?>> PairsOf(IDictionary table, int depth)
    {
        var pairs = new List<KeyValuePair<string, object?>>(table.Count);
        for (var entries = table.GetEnumerator(); entries.MoveNext();)
        {
            pairs.Add(Pair(entries.Key as string ?? $"{entries.Key}", entries.Value, depth));
        }

        return pairs;
    }

    private static KeyValuePair<string, object?> Pair(string name, object? value, int depth) => new(name, Plain(value, depth + 1));

    private KeyValuePair<string, object?> WithInvariantNumber(KeyValuePair<string, object?> cell)
    {
        var part = layout.Root.Find(cell.Key) ?? layout.Flat.Find(cell.Key);
        if (part?.Shape is not ValueShape { Field: var field } || !(field.Type.IsReal || field.Type.IsInteger))
        {
            return cell;
        }

        return new(cell.Key, CsvRows.InvariantNumber(cell.Value, isWhole: field.Type.IsInteger && field.Scaling is null));
    }

    private Packet Prototype(GroupShape group, Known known) =>
        PacketClasses.For(NamesIn(group), [.. Details(known).Select(detail => (NameOf(detail), detail))]);

    // A member keeps its own name, so "timestamp" in C leaves "TransferTimestamp" for ours.
    private string NameOf(PacketDetail detail)
    {
        var name = detail.ToString();
        while (layout.Root.Find(name) is not null)
        {
            name = nameof(Transfer) + name;
        }

        return name;
    }
}
