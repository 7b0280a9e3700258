using System.Globalization;
using System.Text.RegularExpressions;
using LpcUsb.Fields;
using LpcUsb.Text;

namespace LpcUsb.Wmi;

/// <summary>Reads the keys with which a user describes one property, such as Name, Type, Offset and Scale.</summary>
internal sealed class FieldDescription
{
    public const int LargestBlock = 4096;

    private const decimal LargestFactor = 1_000_000_000;
    private const decimal SmallestScale = 0.000_000_000_001m;

    private static readonly string[] PlacingKeys = ["Type", "Offset", "Length", "Bit", "ByteOrder"];

    private static readonly string[] Keys =
        ["Name", .. PlacingKeys, "Scale", "Bias", "Units", "Description", "Writable", "WriteRequest", "WriteIn", "Minimum", "Maximum"];

    // CIM's names, then those of .NET and PowerShell.
    private static readonly (string Name, ItemType Value)[] Types =
    [
        .. Enum.GetValues(typeof(ItemType)).Cast<ItemType>()
            .Where(type => type != ItemType.DateTime)
            .Select(type => (type.ToString(), type)),
        ("Byte", ItemType.UInt8), ("SByte", ItemType.SInt8),
        ("Int8", ItemType.SInt8), ("Int16", ItemType.SInt16), ("Int32", ItemType.SInt32), ("Int64", ItemType.SInt64),
        ("Single", ItemType.Real32), ("Float", ItemType.Real32), ("Double", ItemType.Real64),
        ("Bool", ItemType.Boolean), ("Byte[]", ItemType.Bytes),
    ];

    private readonly Dictionary<string, string> given = new(StringComparer.OrdinalIgnoreCase);

    private FieldDescription(IEnumerable<NamedValue> keys)
    {
        foreach (var (key, value) in keys)
        {
            var name = Keys.FirstOrDefault(known => BlockSchema.SameName(known, key.Trim()))
                ?? throw WmiFailure.Unknown(CimStatus.InvalidParameter, "A property has no key", key, Keys);

            var text = value switch
            {
                null => "",
                Type type => type.Name,
                _ => ItemValues.FormatSingle(name, LargeReal.Exactly(value) ?? value).Trim(),
            };

            // An empty value counts as none, as in a cell of a CSV file.
            if (text.Length > 0)
            {
                given[name] = text;
            }
        }
    }

    /// <summary>A property without an Offset follows the one before it, and the first is at <paramref name="firstOffset"/>.</summary>
    public static List<MappedField> ReadAll(IEnumerable<IEnumerable<NamedValue>> properties, int firstOffset, bool bigEndian)
    {
        var fields = new List<MappedField>();
        foreach (var description in properties.Select(keys => new FieldDescription(keys)))
        {
            var name = description.Text("Name") ?? "";
            Require(Regex.IsMatch(name, @"^[A-Za-z]\w{0,63}\z"),
                $"{WmiFailure.Quote(name)} cannot name a property. "
                    + "Give a Name of up to 64 letters, digits and underscores that begins with a letter.");
            fields.Add(fields.Count < DataBlockDefinition.MostProperties
                ? Within(name, () => description.Field(name, fields.LastOrDefault()?.End ?? firstOffset, bigEndian))
                : throw DataBlockDefinition.TooManyProperties());
        }

        return fields;
    }

    /// <summary>A table that says more about members of a layout, which has given them their places.</summary>
    public static (string Name, List<NamedValue> Keys) OfMember(IEnumerable<NamedValue> table)
    {
        var keys = table.ToList();
        var description = new FieldDescription(keys);
        var name = description.Text("Name");
        var placing = PlacingKeys.FirstOrDefault(description.given.ContainsKey);
        Require(name is not null, "With -Layout, each -Property is about a member. Give its Name.");
        Require(placing is null, $"The layout gives the {placing} of {WmiFailure.Quote(name)}. Leave {placing} out.");
        return (name!, keys);
    }

    /// <summary>A property whose place is known, with what the keys say besides. Of a key that is repeated, the last counts.</summary>
    public static MappedField Refine(IEnumerable<NamedValue> keys, string name, Field place) =>
        Within(name, () => new FieldDescription(keys).Described(name, place));

    private static MappedField Within(string name, Func<MappedField> read)
    {
        try
        {
            return read();
        }
        catch (UsbException failure)
        {
            throw new UsbException(failure.Error, $"In the property {name}: {failure.Message}", failure);
        }
    }

    private static void Require(bool condition, string message)
    {
        if (!condition)
        {
            throw new UsbException(UsbError.InvalidData, message);
        }
    }

    private MappedField Field(string name, int nextOffset, bool bigEndian)
    {
        var bit = Whole("Bit", 0, 7);
        Require(bit is not null || Text("Type") is not null, "Type is missing. Add one, such as Type = 'UInt16'.");
        var type = Choice("Type", Types) ?? ItemType.Boolean;
        var length = Whole("Length", 1, LargestBlock);
        Require(bit is null || type == ItemType.Boolean, "Bit is only for a Boolean. Leave out Bit or Type.");
        Require(length is null == type.Size > 0, "String and Bytes need a Length, and no other type takes one.");

        var isBigEndian = Choice("ByteOrder", ("LittleEndian", false), ("BigEndian", true), ("Little", false), ("Big", true))
            ?? bigEndian;
        var place = new Field(MappedField.Stored(type), Whole("Offset", 0, LargestBlock - 1) ?? nextOffset, length ?? type.Size)
        {
            // Bit 0 is the low one in either byte order.
            Bits = bit is null ? null : (bit.Value, 1),
            IsBigEndian = isBigEndian && bit is null,
        };
        Require(place.End <= LargestBlock, $"It ends at byte {place.End}, and the limit is {LargestBlock}. Check Offset and Length.");
        return Described(name, place);
    }

    private MappedField Described(string name, Field place)
    {
        var item = new DataItem(name, MappedField.Published(place.Type), Text("Description") ?? "") { Units = Text("Units") };
        return Bounded(Writable(Scaled(new(item, place))));
    }

    private MappedField Scaled(MappedField field)
    {
        var scale = Number("Scale", LargestFactor);
        var bias = Number("Bias", LargestFactor);
        if (scale is null && bias is null)
        {
            return field;
        }

        Require(field.Place.Type.IsInteger, "Scale and Bias are only for whole numbers. Leave them out, or change Type.");
        Require(Math.Abs(scale ?? 1) >= SmallestScale, "Scale is zero, or too near it. Give the size of one step, such as 0.01.");
        return new(field.Item with { Type = ItemType.Real64 }, field.Place with { Scaling = (scale ?? 1, bias ?? 0) });
    }

    private MappedField Writable(MappedField field)
    {
        var request = (byte?)Whole("WriteRequest", 0, byte.MaxValue);
        var inValue = Choice("WriteIn", ("Data", false), ("Value", true));
        var writable = Value(new DataItem("Writable", ItemType.Boolean, "")) as bool? ?? request is not null;
        Require(inValue is null || request is not null,
            "WriteIn says how a WriteRequest carries the value. Add one, or leave WriteIn out.");
        Require(inValue != true || (field.Place.Type.Size > 0 && field.Place.Size <= 2),
            "wValue holds a number of at most 16 bits. Leave WriteIn out to send the value as data.");
        Require(!writable || field.Place.Type != FieldType.Bytes,
            "Bytes can only be read. Describe its parts as properties of their own.");
        return field with { WriteRequest = request, WritesInValue = inValue == true, Item = field.Item with { IsWritable = writable } };
    }

    private MappedField Bounded(MappedField field)
    {
        var minimum = Number("Minimum", ulong.MaxValue);
        var maximum = Number("Maximum", ulong.MaxValue);
        Require((minimum ?? maximum) is null || field.Item.Type.IsInteger || field.Item.Type.IsReal,
            "Minimum and Maximum are only for numbers. Leave them out.");
        if (field.Place.Type.IsInteger && field.Item.IsWritable)
        {
            var (least, greatest) = field.Place.Range;
            minimum = Math.Max(minimum ?? least, least);
            maximum = Math.Min(maximum ?? greatest, greatest);
        }

        Require(!(minimum > maximum), "Minimum and Maximum leave no value that the type can hold. Check them.");
        return field with { Item = field.Item with { Minimum = minimum, Maximum = maximum } };
    }

    private string? Text(string key) => given.TryGetValue(key, out var text) ? text : null;

    private object? Value(DataItem key) => Text(key.Name) is { } text ? ItemValues.Accept(key, text) : null;

    private int? Whole(string key, int least, int greatest) =>
        (int?)Value(new DataItem(key, ItemType.SInt32, "") { Minimum = least, Maximum = greatest });

    // Checked as a real, but read as a decimal where it can be, which keeps all the digits of a 64-bit limit.
    private decimal? Number(string key, decimal largest) =>
        Value(new DataItem(key, ItemType.Real64, "") { Minimum = -largest, Maximum = largest }) is double number
            ? ItemValues.Parse(ItemType.SInt64, given[key]) as decimal? ?? Convert.ToDecimal(number, CultureInfo.InvariantCulture)
            : null;

    private T? Choice<T>(string key, params (string Name, T Value)[] choices)
        where T : struct => Text(key) is not { } text ? null
        : choices.FirstOrDefault(choice => BlockSchema.SameName(choice.Name, text)) is { Name: not null } found ? found.Value
        : throw WmiFailure.Unknown(CimStatus.InvalidParameter, $"There is no {key}", text, choices.Select(choice => choice.Name));
}
