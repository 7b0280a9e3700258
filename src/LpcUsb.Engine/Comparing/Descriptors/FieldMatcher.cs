using LpcUsb.Descriptors;

namespace LpcUsb.Comparing;

/// <summary>Compares the fields of two descriptors, as far as both sides know their bytes.</summary>
internal sealed class FieldMatcher(Outcome outcome, StringMatcher strings)
{
    /// <summary><paramref name="context"/> tells which changes only follow from another one that is reported.</summary>
    public void Compare(string path, Sides<Descriptor> nodes, Consequences context)
    {
        outcome.HasCompared = true;
        var hasUnknown = Sides.Of(side => nodes[side].IsUnknown(0, nodes[side].OwnLength()));
        var named = Sides.Of(side => Name(nodes[side]));
        var isOneLayout = !hasUnknown.Reference && !hasUnknown.Difference && nodes.Reference.Name == nodes.Difference.Name;
        if (!isOneLayout && nodes.Reference.OwnLength() == nodes.Difference.OwnLength())
        {
            // A byte that is left out may be the count by which the later fields are found, so one side's fields place both.
            var guide = hasUnknown.Reference ? Side.Difference : Side.Reference;
            foreach (var (name, field) in named[guide])
            {
                var at = field.Offset - nodes[guide].Offset;
                var places = Sides.Of(side => new Place(nodes[side], at, field.Size, FindAt(nodes[side], at, field.Size)));
                Compare($"{path}/{name}", field, places, context);
            }

            return;
        }

        foreach (var name in named.Reference.Concat(named.Difference).Select(entry => entry.Name).Distinct())
        {
            var fields = Sides.Of(side => named[side].Find(entry => entry.Name == name).Field);
            if (fields is { Reference: not null, Difference: not null })
            {
                Compare($"{path}/{name}", fields.Reference, Sides.Of(side => Place.Of(nodes[side], fields[side])), context);
                continue;
            }

            var owner = fields.Reference is null ? Side.Difference : Side.Reference;
            if (hasUnknown.Reference || hasUnknown.Difference)
            {
                outcome.AddGap(hasUnknown[owner.Other()] ? owner.Other() : owner, $"{path}/{name}");
            }
            else
            {
                outcome.AddLone(owner, $"{path}/{name}", fields[owner].Text);
            }
        }
    }

    // A field that repeats is counted from its second on.
    private static List<(string Name, DescriptorField Field)> Name(Descriptor node) =>
    [
        .. node.Fields.GroupBy(field => field.Name)
            .SelectMany(same => same.Select((field, index) => (Name: index == 0 ? field.Name : $"{field.Name} #{index + 1}", Field: field)))
            .OrderBy(entry => entry.Field.Offset),
    ];

    private static DescriptorField? FindAt(Descriptor node, int at, int size) =>
        node.Fields.FirstOrDefault(field => field.Offset - node.Offset == at && field.Size == size);

    private static bool AreKnownBytesEqual(Place one, Place other) => one.Size == other.Size && Enumerable.Range(0, one.Size).All(index =>
        one.Node.ByteAt(one.At + index) == other.Node.ByteAt(other.At + index)
        || one.Node.IsUnknown(one.At + index) || other.Node.IsUnknown(other.At + index));

    private void Compare(string path, DescriptorField field, Sides<Place> places, Consequences context)
    {
        var isEqual = AreKnownBytesEqual(places.Reference, places.Difference);
        var unknown = Sides.Both.Where(side => places[side].IsUnknown).ToList();
        unknown.ForEach(side => outcome.AddGap(side, path));
        if (unknown.Count > 0)
        {
            if (!isEqual)
            {
                outcome.Add(path, places.Reference.Hex, places.Difference.Hex);
            }

            return;
        }

        var numbers = Sides.Of(side => places[side].Number);
        var isSameString = field.IsStringIndex && CompareStrings(path, numbers);
        if (isEqual || context.Explain(field, Sides.Of(side => places[side].Node), numbers, isSameString))
        {
            return;
        }

        if (places is { Reference.Field.Text: var one, Difference.Field.Text: var other } && one != other)
        {
            outcome.Add(path, one, other);
        }
        else
        {
            outcome.Add(path, places.Reference.Hex, places.Difference.Hex);
        }
    }

    private bool CompareStrings(string path, Sides<long> numbers)
    {
        var indices = Sides.Of(side => (byte)numbers[side]);
        if (indices is { Reference: > 0, Difference: > 0 })
        {
            return strings.Compare($"{path}/String", indices);
        }

        foreach (var side in Sides.Both.Where(side => indices[side] > 0))
        {
            strings.Use(side, indices[side]);
        }

        return false;
    }

    /// <summary>Some bytes of a descriptor, and its field if it has one just there.</summary>
    private sealed record Place(Descriptor Node, int At, int Size, DescriptorField? Field)
    {
        public bool IsUnknown => Node.IsUnknown(At, Size);

        public string Hex => Node.Show(At, Size);

        public long Number => Enumerable.Range(0, Math.Min(Size, 4)).Sum(index => (long)Node.ByteAt(At + index) << (8 * index));

        public static Place Of(Descriptor node, DescriptorField field) => new(node, field.Offset - node.Offset, field.Size, field);
    }
}
