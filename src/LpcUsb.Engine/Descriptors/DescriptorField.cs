using LpcUsb.Text;

namespace LpcUsb.Descriptors;

/// <summary>One field of a descriptor.</summary>
public sealed class DescriptorField
{
    internal const string UnknownText = "?";

    private readonly object value;

    internal DescriptorField(string name, int offset, int size, object value, string text, string? meaning)
    {
        Name = name;
        Offset = offset;
        Size = size;
        this.value = value;
        Text = text;
        Meaning = meaning;
    }

    /// <summary>The specification's name, such as bMaxPacketSize0.</summary>
    public string Name { get; }

    public int Offset { get; }

    public int Size { get; }

    /// <summary>A number, a string, a <see cref="Guid"/> or a byte array.</summary>
    public object Value => value is byte[] bytes ? bytes.Clone() : value;

    /// <summary>The value as it is usually written: 64, 0x81 or 2.00. It is "?" where a tool's report left the field out.</summary>
    public string Text { get; }

    /// <summary>What the value stands for, where there is something to say.</summary>
    public string? Meaning { get; }

    /// <summary>Whether the field is the index of a string descriptor.</summary>
    internal bool IsStringIndex { get; init; }

    public override string ToString() => $"{Name} {SafeText.ForTerminal(Text)}";
}
