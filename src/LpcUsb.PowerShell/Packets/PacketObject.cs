using System.Collections;
using System.Globalization;
using System.Runtime.CompilerServices;
using LpcUsb.Devices;
using LpcUsb.Packets;
using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>The packets of one layout as PowerShell holds them, in both directions.</summary>
internal sealed class PacketObject
{
    // Export-Csv writes what ToString gives, which for a bare array is the name of its type.
    private static readonly PSCodeMethod ArrayText = new(nameof(ToString), typeof(PacketObject).GetMethod(nameof(Describe)));
    private static readonly ConditionalWeakTable<GroupShape, Packet> InnerPrototypes = new();

    // What a job or a remote session adds to each object.
    private static readonly string[] RemotingNames = ["PSComputerName", "RunspaceId", "PSShowComputerName", "PSSourceJobInstanceId"];

    private static readonly string[] CarrierNames = [nameof(Transfer.Endpoint), nameof(Transfer.UsbdStatus), nameof(Hid.Report.ReportId)];

    private readonly PacketLayout layout;

    // By how many of the details they have.
    private readonly Packet?[] prototypes = new Packet?[5];

    public PacketObject(PacketLayout layout) => this.layout = layout;

    public static string Describe(PSObject array) => Packet.Show(array);

    public static bool IsPacket(PSObject value) => value.TypeNames.Any(name => name.Contains(typeof(Packet).FullName));

    /// <summary>A row of a CSV file has its exact time only as text.</summary>
    public static PacketOrigin OriginOf(byte[] bytes, PSObject copy, Func<PacketDetail, string> nameOf)
    {
        var exact = copy.GetText(nameOf(PacketDetail.Time));
        var hasExactTime = DateTime.TryParse(exact, CultureInfo.InvariantCulture, default, out var time);
        return new(bytes, null, copy.Get<long?>(nameOf(PacketDetail.Sequence)),
            hasExactTime ? time : copy.Get<DateTime?>(nameOf(PacketDetail.Timestamp)));
    }

    public Packet Create(GroupValue values, PacketOrigin origin)
    {
        var first = origin is { Transfer: null, Timestamp: null } ? PacketDetail.Hex
            : origin is { Transfer: null, Sequence: null } ? PacketDetail.Timestamp
            : PacketDetail.Sequence;
        return (prototypes[-(int)first] ??= Prototype(values.Shape, first)).With(Wrapped(values.Values), origin);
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

    /// <summary>The members of a hashtable or an object.</summary>
    public List<KeyValuePair<string, object?>> Read(PSObject? source)
    {
        if (Plain(source, 0) is not List<KeyValuePair<string, object?>> values)
        {
            var type = source?.BaseObject.GetType().Name ?? "null";
            throw new UsbException(UsbError.InvalidData,
                $"A value of type {type} holds no named values. Give a hashtable, such as @{{ op = 1 }}.");
        }

        if (source!.BaseObject is PSCustomObject)
        {
            string[] added = [.. Details(PacketDetail.Sequence).Select(NameOf), .. RemotingNames];
            values.RemoveAll(pair => added.Contains(pair.Key));
            if (Recorded(source)?.Bytes is { } bytes && bytes.Length >= layout.LeastLength)
            {
                RestoreNested(values, layout.Decode(bytes));
            }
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

    private static IEnumerable<PacketDetail> Details(PacketDetail first) =>
        Enumerable.Range((int)first, -(int)first).Cast<PacketDetail>();

    private static string[] NamesIn(GroupShape group) => Array.ConvertAll(group.Parts, part => part.Name);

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

    private static object? Plain(object? value, int depth) => ByteData.Unwrap(value) switch
    {
        _ when depth > Packet.MostNesting => throw new UsbException(UsbError.InvalidData,
            "The values hold themselves, or are nested too deeply. Give only the packet's members."),
        Packet packet => packet.Members.Select(member => Pair(member.Key, member.Value, depth)).ToList(),
        IDictionary table => table.Keys.Cast<object>().Select(key => Pair($"{key}", table[key], depth)).ToList(),
        PSObject custom => custom.Properties.Select(property => Pair(property.Name, property.Value, depth)).ToList(),
        IEnumerable items and not (string or byte[]) => items.Cast<object?>().Select(item => Plain(item, depth + 1)).ToArray(),
        var other => other is null ? null : CarriedBytes.Of(other) ?? other,
    };

    private static KeyValuePair<string, object?> Pair(string name, object? value, int depth) => new(name, Plain(value, depth + 1));

    private Packet Prototype(GroupShape group, PacketDetail first) =>
        PacketClasses.For(NamesIn(group), [.. Details(first).Select(detail => (NameOf(detail), detail))]);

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
