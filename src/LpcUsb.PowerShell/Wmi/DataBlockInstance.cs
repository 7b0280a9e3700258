using LpcUsb.Devices;
using LpcUsb.Text;
using LpcUsb.Wmi;

namespace LpcUsb.Commands;

/// <summary>
/// An instance as it was read. The properties of its class are added to it, under the type name DataBlockInstance#CLASS.
/// </summary>
public sealed class DataBlockInstance
{
    private DataBlockInstance(UsbDevice device, BlockInstance values, DataBlockDefinition[] definitions)
    {
        Device = device;
        Values = values;
        Definitions = definitions;
    }

    /// <summary>The name of its class.</summary>
    public string ClassName => Values.Schema.Name;

    /// <summary>The device that it describes.</summary>
    public UsbDevice Device { get; }

    internal BlockInstance Values { get; }

    /// <summary>What it was read with, so that it can be piped on without -DataBlock.</summary>
    internal DataBlockDefinition[] Definitions { get; }

    /// <inheritdoc/>
    public override string ToString() => $"{ClassName} {Values.Name}";

    internal static PSObject Wrap(UsbDevice device, BlockInstance values, IReadOnlyList<DataItem> items, DataBlockDefinition[] definitions)
    {
        var wrapped = new PSObject(new DataBlockInstance(device, values, definitions));

        // The view of a class would hide what a query selected behind empty columns.
        if (items.Count == values.Schema.Items.Count)
        {
            wrapped.TypeNames.Insert(0, $"{typeof(DataBlockInstance).FullName}#{values.Schema.Name}");
        }

        foreach (var item in items)
        {
            var value = values[item.Name];
            wrapped.Properties.Add(new PSNoteProperty(item.Name, value is DateTime time ? time.ToLocalTime() : value));
        }

        AddTexts(wrapped);
        return wrapped;
    }

    // Export-Csv would drop a time's fraction and an array's bytes. A class's own property keeps its name.
    private static void AddTexts(PSObject wrapped)
    {
        foreach (var property in wrapped.Properties.OfType<PSNoteProperty>().ToList())
        {
            var (name, text) = property.Value switch
            {
                DateTime time => (property.Name.Replace(nameof(Transfer.Timestamp), nameof(Transfer.Time)), time.Exact()),
                byte[] bytes => (property.Name + nameof(Transfer.Hex), Hex.Format(bytes)),
                _ => (null, null),
            };
            if (name is not null && wrapped.Properties[name] is null)
            {
                wrapped.Properties.Add(new PSNoteProperty(name, text));
            }
        }
    }
}
