using LpcUsb.Descriptors;

namespace LpcUsb.Comparing;

/// <summary>One descriptor, or all the settings of an interface, which come and go together.</summary>
internal sealed class Unit(IReadOnlyList<Descriptor> nodes)
{
    public IReadOnlyList<Descriptor> Nodes => nodes;

    public Descriptor First => nodes[0];

    public HashSet<byte> Endpoints { get; } =
        [.. nodes.OfType<InterfaceDescriptor>().SelectMany(setting => setting.Endpoints).Select(endpoint => endpoint.Address)];

    public static List<Unit> Of(IEnumerable<Descriptor> siblings) =>
    [
        .. siblings.GroupBy(node => node is InterfaceDescriptor setting && !node.IsUnknown(2) ? setting.Number : (object)node)
            .Select(same => new Unit([.. same])),
    ];
}

/// <summary>
/// Decides which descriptor of one side is which of the other. It goes by likeness and not by number, since an inserted interface
/// renumbers those after it.
/// </summary>
internal static class NodePairing
{
    public const int MostSiblings = 1024;

    // A key outweighs any number of equal bytes, and no more of those are counted.
    private const int Key = 1000, MostBytesWeighed = 64;

    /// <summary>In the reference's order, with what only the difference has near its place. A missing side is null.</summary>
    /// <exception cref="UsbException">There are too many.</exception>
    public static List<Sides<Unit?>> Pair(List<Unit> references, List<Unit> differences)
    {
        if (Math.Max(references.Count, differences.Count) > MostSiblings)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"More than {MostSiblings} descriptors stand side by side, as in no device. Check the input with Test-LpcDescriptor.");
        }

        var candidates = from one in Enumerable.Range(0, references.Count)
                         from other in Enumerable.Range(0, differences.Count)
                         let likeness = Likeness(references[one], differences[other])
                         where likeness > 0
                         orderby likeness descending, one, other
                         select (one, other);
        var partners = new int?[references.Count];
        var isTaken = new bool[differences.Count];
        foreach (var (one, other) in candidates)
        {
            if (partners[one] is null && !isTaken[other])
            {
                partners[one] = other;
                isTaken[other] = true;
            }
        }

        var pairs = new List<Sides<Unit?>>();
        var next = 0;
        void AddLoneUpTo(int end)
        {
            for (; next < end; next++)
            {
                if (!isTaken[next])
                {
                    pairs.Add(new(null, differences[next]));
                }
            }
        }

        for (var index = 0; index < references.Count; index++)
        {
            AddLoneUpTo(partners[index] ?? 0);
            pairs.Add(new(references[index], partners[index] is { } other ? differences[other] : null));
        }

        AddLoneUpTo(differences.Count);
        return pairs;
    }

    /// <summary>0 if one cannot be a changed form of the other.</summary>
    private static int Likeness(Unit one, Unit other) => (one.First, other.First) switch
    {
        (InterfaceDescriptor first, InterfaceDescriptor second) => OfInterfaces(one, other, first, second),
        (ConfigurationDescriptor first, ConfigurationDescriptor second) =>
            first.IsOtherSpeed == second.IsOtherSpeed ? Weigh(first.Value == second.Value) + EqualBytes(first, second) : 0,
        (EndpointDescriptor first, EndpointDescriptor second) =>
            (4 * Weigh(first.Address == second.Address)) + Weigh(first.Direction == second.Direction) + EqualBytes(first, second),
        (InterfaceAssociationDescriptor first, InterfaceAssociationDescriptor second) =>
            Weigh(first.Class == second.Class) + EqualBytes(first, second),
        var (first, second) => AreOfOneKind(first, second) ? OfOthers(first, second) : 0,
    };

    private static int Weigh(bool isSame) => isSame ? Key : 0;

    private static int OfInterfaces(Unit one, Unit other, InterfaceDescriptor first, InterfaceDescriptor second)
    {
        const int classAt = 5;
        var isOfOneClass = first.Class == second.Class || first.IsUnknown(classAt) || second.IsUnknown(classAt);
        var isSameKind = isOfOneClass && first.SubClass == second.SubClass && first.Protocol == second.Protocol;
        var shared = one.Endpoints.Count(other.Endpoints.Contains);

        // With another class and other endpoints, one has replaced the other.
        var keepsPlace = one.Endpoints.SetEquals(other.Endpoints) && (shared > 0 || first.Number == second.Number);
        if (!isOfOneClass && !keepsPlace)
        {
            return 0;
        }

        var isSameBelow = first.Dump().Skip(first.ByteCount).SequenceEqual(second.Dump().Skip(second.ByteCount));
        var kind = (4 * Weigh(isOfOneClass)) + (4 * Weigh(isSameKind));
        var content = (2 * Key * Math.Min(shared, 3)) + Weigh(isSameBelow);
        var place = Weigh(first.AlternateSetting == second.AlternateSetting) + (Weigh(first.Number == second.Number) / 2);
        return kind + content + place + EqualBytes(first, second);
    }

    // A unit or a format of audio and video has its id after the subtype.
    private static int OfOthers(Descriptor first, Descriptor second) =>
        Weigh(first.Name == second.Name) + (Weigh(first.ByteAt(3) == second.ByteAt(3)) / 100) + (4 * EqualBytes(first, second));

    private static bool AreOfOneKind(Descriptor first, Descriptor second)
    {
        var type = first.ByteAt(1);
        var hasSubtype = type is DescriptorCode.ClassInterface or DescriptorCode.ClassEndpoint;
        if (first.Name == second.Name)
        {
            return !hasSubtype || first.ByteAt(2) == second.ByteAt(2) || first.IsUnknown(2) || second.IsUnknown(2);
        }

        // The name of a class's descriptor follows from its interface, which may have changed.
        return type == second.ByteAt(1) && (type == DescriptorCode.Functional
            || (hasSubtype && (first.ByteAt(2) == second.ByteAt(2) || first.IsUnknown(2) || second.IsUnknown(2))));
    }

    private static int EqualBytes(Descriptor first, Descriptor second)
    {
        var count = Math.Min(Math.Min(first.OwnLength(), second.OwnLength()), MostBytesWeighed);
        var equal = 1;
        for (var at = 0; at < count; at++)
        {
            equal += first.ByteAt(at) == second.ByteAt(at) ? 1 : 0;
        }

        return equal;
    }
}
