using LpcUsb.Packets;

namespace LpcUsb.Wmi;

/// <summary>Makes a layout of the tables that describe a data block's properties.</summary>
internal static class TableLayout
{
    public static PacketLayout Read(string name, IEnumerable<IEnumerable<NamedValue>> properties, bool bigEndian)
    {
        var tables = properties.Select(keys => keys.ToList()).ToList();
        var fields = FieldDescription.ReadAll(tables, 0, bigEndian);
        var byName = fields.GroupBy(field => field.Item.Name, StringComparer.OrdinalIgnoreCase);
        if (byName.FirstOrDefault(group => group.Count() > 1) is { } repeated)
        {
            throw new UsbException(UsbError.InvalidData, $"The layout already has a property {repeated.Key}. Choose another name.");
        }

        var parts = fields.Select(field => new Part(field.Item.Name, field.Place.Offset, ShapeOf(field)));
        return new(name, new(name, fields.Max(field => field.End), [.. parts]), bigEndian)
        {
            Tables = [.. tables.Select(keys => keys.ConvertAll(key => new KeyValuePair<string, object?>(key.Name, key.Value)))],
        };
    }

    private static ValueShape ShapeOf(MappedField field) =>
        new(MappedField.Published(field.Place.Type).ToString().Replace("SInt", "Int"), field.Place with { Offset = 0 })
        {
            Minimum = field.Item.Minimum,
            Maximum = field.Item.Maximum,
        };
}
