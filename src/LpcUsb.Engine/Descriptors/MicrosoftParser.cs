using System.Text;

namespace LpcUsb.Descriptors;

/// <summary>Splits Microsoft OS descriptors, whose length and type fields are wider than a standard descriptor's.</summary>
internal static class MicrosoftParser
{
    public const ushort CompatibleIdsIndex = 4;
    public const ushort PropertiesIndex = 5;
    public const ushort DescriptorSetIndex = 7;
    public const byte OsStringIndex = 0xEE;

    public static bool IsOsString(byte[] descriptor) => Encoding.Unicode.GetString(descriptor.Slice(2, 14)) == "MSFT100";

    /// <summary>The sets that a capability of the BOS announces: one for each version of Windows, the newest last.</summary>
    public static IEnumerable<(ushort Length, byte VendorCode)> SetsIn(Descriptor capability)
    {
        const int firstEntry = 20, entrySize = 8;
        for (var entry = firstEntry; entry + entrySize <= capability.ByteCount; entry += entrySize)
        {
            yield return (capability.WordAt(entry + 4), capability.ByteAt(entry + 6));
        }
    }

    /// <summary>The Microsoft descriptor that begins at <paramref name="at"/>, if one does.</summary>
    public static Layout? Recognize(byte[] bytes, int at) =>
        (bytes.WordAt(at), bytes.WordAt(at + 2), bytes.WordAt(at + 4), bytes.WordAt(at + 6)) switch
        {
            (_, 0, 0x0100, CompatibleIdsIndex) => MicrosoftLayouts.CompatibleIds,
            (_, 0, 0x0100, PropertiesIndex) => MicrosoftLayouts.Properties,
            (10, 0, _, > 0) => MicrosoftLayouts.Set,
            _ => null,
        };

    /// <summary>Reads the descriptor or subset at <paramref name="at"/> with all that it holds.</summary>
    public static GeneralDescriptor ReadGroup(DescriptorSource source, int at, Layout layout, FindingList damage)
    {
        // OS 1.0 begins with its total length; the headers of OS 2.0 end with it.
        var lengthAt = at + (layout == MicrosoftLayouts.CompatibleIds || layout == MicrosoftLayouts.Properties ? 0 : layout.Size - 2);
        var declared = source.Bytes.WordAt(lengthAt);
        var whole = source.Slice(at, Math.Max(declared, layout.Size));
        if (whole.Bytes.Length != declared)
        {
            damage.Add(Rules.TotalLength, source.Offset + lengthAt,
                $"The {layout.Name} descriptor declares {declared} bytes, but has {whole.Bytes.Length}");
        }

        var group = new GeneralDescriptor(whole, layout);
        for (var next = layout.Size; next < whole.Bytes.Length;)
        {
            var member = ReadMember(whole, next, layout, damage);
            group.Add(member);
            next += member.ByteCount;
        }

        return group;
    }

    private static GeneralDescriptor ReadMember(DescriptorSource group, int at, Layout parent, FindingList damage)
    {
        var (layout, length) =
            parent == MicrosoftLayouts.CompatibleIds ? (MicrosoftLayouts.Function, MicrosoftLayouts.Function.Size)
            : parent == MicrosoftLayouts.Properties ? (MicrosoftLayouts.Property, group.Bytes.WordAt(at))
            : (MicrosoftLayouts.InSet(group.Bytes.WordAt(at + 2)), group.Bytes.WordAt(at));
        if (length < layout.Size)
        {
            damage.Add(Rules.DescriptorLength, group.Offset + at,
                $"The {layout.Name} descriptor declares {length} bytes, but needs at least {layout.Size}");
            return new(group.Slice(at, int.MaxValue), StandardLayouts.Unreadable);
        }

        if (layout.HoldsChildren)
        {
            // Subsets nest in one order only, which also bounds the recursion.
            if (parent != layout && parent != MicrosoftLayouts.FunctionSubset)
            {
                return ReadGroup(group, at, layout, damage);
            }

            damage.Add(Rules.Misplaced, group.Offset + at, $"A {layout.Name} lies within a {parent.Name}");

            // Only its header is taken, so that what follows is shown.
            length = layout.Size;
        }

        var member = group.Slice(at, length);
        damage.CheckWhole(member, length, layout.Name);
        return new(member, layout);
    }
}
