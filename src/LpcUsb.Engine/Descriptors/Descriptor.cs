using System.Collections.ObjectModel;

namespace LpcUsb.Descriptors;

/// <summary>One node of a descriptor tree.</summary>
public abstract class Descriptor
{
    private readonly DescriptorSource source;

    // Filled by the parser before anyone else sees the node.
    private readonly List<Descriptor> children = [];

    private protected Descriptor(DescriptorSource source) => this.source = source;

    /// <summary>What the specification calls this descriptor, such as "Endpoint" or "CDC Union".</summary>
    public abstract string Name { get; }

    /// <summary>Where the node begins in the decoded bytes. A live device's tree counts as its sysfs layout does.</summary>
    public int Offset => source.Offset;

    /// <summary>Where a firmware image holds the node; null if it did not come from one.</summary>
    public long? ImageAddress => Names.Origin?.AddressOf(Offset);

    /// <summary>A copy of the bytes that the device sent for this node.</summary>
    public byte[] Bytes => (byte[])source.Bytes.Clone();

    /// <summary><see cref="Bytes"/> as text, which Export-Csv keeps and -Data takes.</summary>
    public string Hex => LpcUsb.Text.Hex.Format(source.Bytes);

    /// <summary>The fields under the specification's names. Those that were cut off are absent.</summary>
    public IReadOnlyList<DescriptorField> Fields => field ??= ReadFields();

    /// <summary>The descriptors that belong to this one, known or not, in the order of the bytes.</summary>
    public IReadOnlyList<Descriptor> Children => children.AsReadOnly();

    /// <summary>On the root of a tree, the damage that was met in decoding it.</summary>
    public IReadOnlyList<Finding> Warnings { get; internal set; } = [];

    /// <summary>True if LpcUsb or the system put it together, because the system's driver does not show the device's own.</summary>
    public bool IsMadeUp { get; internal set; }

    internal int ByteCount => source.Bytes.Length;

    internal DescriptorNames Names => source.Names;

    /// <summary>How many of the bytes are this descriptor's own, and not its children's.</summary>
    private protected virtual int OwnLength => ByteCount;

    /// <summary>The value of the first field of this name, in any letter case; null if there is none.</summary>
    public object? GetValue(string field) =>
        Fields.FirstOrDefault(candidate => candidate.Name.Equals(field, StringComparison.OrdinalIgnoreCase))?.Value;

    public override string ToString() => Name;

    internal void Add(Descriptor child) => children.Add(child);

    /// <summary>This node and all beneath it, in the order of the bytes.</summary>
    internal IEnumerable<Descriptor> Walk() => children.SelectMany(child => child.Walk()).Prepend(this);

    /// <summary>The bytes from which this node and all beneath it would be decoded again.</summary>
    internal byte[] Dump() => [.. Pieces().SelectMany(piece => piece.source.Bytes)];

    /// <summary>This node, and those beneath it whose bytes lie outside their parent's.</summary>
    internal virtual IEnumerable<Descriptor> Pieces() =>
        children.Where(child => child.Offset >= Offset + ByteCount).SelectMany(child => child.Pieces()).Prepend(this);

    /// <summary>Goes through the fields, and lets <paramref name="write"/> fill each before the layout goes by its value.</summary>
    internal void Supply(FieldWriter write) => Describe(new FieldReader(source, OwnLength, write));

    // A field past the end of a descriptor that was cut short reads as 0.
    internal byte ByteAt(int offset) => source.Bytes.ByteAt(offset);

    internal ushort WordAt(int offset) => source.Bytes.WordAt(offset);

    private protected ReadOnlyCollection<T> ChildrenOf<T>() => children.OfType<T>().ToList().AsReadOnly();

    private protected abstract void Describe(FieldReader fields);

    private ReadOnlyCollection<DescriptorField> ReadFields()
    {
        var reader = new FieldReader(source, OwnLength);
        Describe(reader);
        return reader.Finish();
    }
}
