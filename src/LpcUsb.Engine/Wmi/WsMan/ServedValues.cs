using System.Globalization;

namespace LpcUsb.Wmi;

/// <summary>Tells what a Put changes from what it merely carries back.</summary>
/// <remarks>
/// A Put holds every property as the client last read it, and a read-only one such as a temperature has moved on since.
/// So a read-only value that this service sent lately is an echo, and any other is an attempt to write it.
/// </remarks>
internal sealed class ServedValues
{
    public const int Capacity = 32 * 1024;

    // Its lock also guards the queue, which is oldest first.
    private readonly HashSet<Entry> served = [];
    private readonly Queue<Entry> order = new();

    public void Remember(BlockInstance instance)
    {
        if (!instance.Schema.Items.Any(item => item.IsWritable))
        {
            return;
        }

        lock (served)
        {
            var readOnly = instance.Schema.Items.Where(item => !item.IsWritable && !IsNeverWritten(item));
            foreach (var entry in readOnly.Select(item => EntryOf(instance, item, instance[item.Name])).Where(served.Add))
            {
                order.Enqueue(entry);
                if (order.Count > Capacity)
                {
                    served.Remove(order.Dequeue());
                }
            }
        }
    }

    public IEnumerable<NamedValue> Changes(BlockInstance current, IEnumerable<NamedValue> put) => put.Where(value =>
    {
        var item = current.Schema.Item(value.Name);

        // Windows sends the properties that it has no value for as null.
        if (value.Value is not string text || IsNeverWritten(item))
        {
            return false;
        }

        var entry = EntryOf(current, item, ItemValues.Parse(item.Type, text) ?? text);
        lock (served)
        {
            return entry != EntryOf(current, item, current[item.Name]) && !served.Contains(entry);
        }
    });

    // No block has a writable array or time, and clients spell both in their own ways.
    private static bool IsNeverWritten(DataItem item) => item.IsArray || item.Type == ItemType.DateTime;

    private static Entry EntryOf(BlockInstance instance, DataItem item, object? value) =>
        new(instance.Schema, instance.Name, item, Comparable(item, value));

    // Clients trim text, change the case of keys, and may round a real number that they only carry back.
    private static string? Comparable(DataItem item, object? value) => value switch
    {
        null => null,
        float or double when !item.IsWritable =>
            Convert.ToSingle(value, CultureInfo.InvariantCulture).ToString("G6", CultureInfo.InvariantCulture),
        string text when item.IsKey => text.Trim().ToUpperInvariant(),
        string text when !item.IsWritable => text.Trim(),
        _ => ItemValues.Format(value),
    };

    private readonly record struct Entry(BlockSchema Schema, string InstanceName, DataItem Item, string? Text);
}
