using LpcUsb.Fields;
using LpcUsb.Packets;
using LpcUsb.Text;

namespace LpcUsb.Wmi;

/// <summary>Makes the properties of a data block of a layout. CIM has no nested values here, so each gets a name of its own.</summary>
internal static class LayoutMapping
{
    /// <summary><paramref name="details"/> add keys such as Scale to members.</summary>
    /// <remarks>With no <paramref name="writable"/>, every member that can be written is writable.</remarks>
    public static List<MappedField> Map(
        PacketLayout layout, BlockSource source, IEnumerable<IEnumerable<NamedValue>> details, IReadOnlyList<string>? writable)
    {
        var offset = OffsetOf(layout, source);
        var parts = layout.Flat.Parts.Where(part => !part.Shape.IsOpen).ToList();
        if (parts.Count > DataBlockDefinition.MostProperties)
        {
            throw DataBlockDefinition.TooManyProperties();
        }

        var names = parts.ConvertAll(part => NameOf(part.Name, source));
        bool Matches(int index, string pattern) =>
            BlockSchema.SameName(parts[index].Name, pattern) || Wildcard.IsLike(names[index], pattern);
        var added = details.Select(FieldDescription.OfMember).ToList();
        foreach (var pattern in added.Select(detail => detail.Name).Concat(writable ?? []))
        {
            if (!Enumerable.Range(0, parts.Count).Any(index => Matches(index, pattern)))
            {
                throw WmiFailure.Unknown(CimStatus.InvalidParameter, $"{layout.Name} has no member", pattern, names);
            }
        }

        return [.. parts.Select((part, index) =>
        {
            var place = ((ValueShape)part.Shape).Field with { Offset = offset + part.Offset, Scaling = null };
            var canBeWritten = place.Type != FieldType.Bytes && place.Offset >= source.HeaderLength
                && source.Messages?.Written.Contains(part.Name) != false;

            // Null leaves it to the member's other keys, of which WriteRequest makes it writable.
            bool? byDefault = layout.Tables is not null ? null
                : !canBeWritten ? false
                : source.TakesWholeBlock ? true
                : null;
            var isChosen = writable?.Any(pattern => Matches(index, pattern) && (canBeWritten || !Wildcard.IsIn(pattern))) ?? byDefault;
            IEnumerable<NamedValue> keys =
            [
                .. layout.Tables?[index].Select(pair => new NamedValue(pair.Key, pair.Value)) ?? [],
                new("Writable", isChosen),
                .. added.Where(detail => Matches(index, detail.Name)).SelectMany(detail => detail.Keys),
            ];
            return FieldDescription.Refine(keys, names[index], place);
        })];
    }

    private static int OffsetOf(PacketLayout layout, BlockSource source)
    {
        if (source.Offset is not null || source.HeaderLength == 0 || (source.Pipes is null && layout.BeginsWithReportId))
        {
            return source.Offset ?? 0;
        }

        var header = source.Pipes is null ? "the report's id" : "the bytes of -Reply";
        throw new UsbException(UsbError.InvalidData,
            $"It is not clear whether {layout.Name} begins with {header}. "
                + $"Give -Offset 0 if it does, or -Offset {source.HeaderLength} if it comes after.");
    }

    /// <summary>"points[1].x" becomes points_1_x. A name that CIM keeps for itself, such as "active", becomes activeValue.</summary>
    private static string NameOf(string path, BlockSource source)
    {
        var name = path.Replace("]", "").Replace('[', '_').Replace('.', '_').Trim('_');
        DataItem[] builtIn = source.SendsEvents
            ? [BlockSchema.InstanceName, BlockSchema.Active, BlockSchema.Timestamp, BlockSchema.LostEvents]
            : [BlockSchema.InstanceName, BlockSchema.Active];
        var isTaken = DataBlockDefinition.IsKeyword(name) || builtIn.Any(item => BlockSchema.SameName(item.Name, name));
        return isTaken ? name + "Value" : name is [>= '0' and <= '9', ..] ? "Value" + name : name;
    }
}
