namespace LpcUsb.CSource;

/// <summary>A variable or a literal, with the bytes that its initialiser gives it.</summary>
internal sealed class Variable(Token name, CType type)
{
    public Token Name { get; } = name;

    public CType Type { get; set; } = type;

    /// <summary>With a <see cref="Problem"/>, those that come before it.</summary>
    public byte[] Bytes { get; set; } = [];

    /// <summary>What the pointer at each offset points at. Its bytes are zero, since only the linker knows them.</summary>
    public Dictionary<int, Operand> Pointers { get; } = [];

    /// <summary>The positions of its initialiser's first token, and of the one after its last.</summary>
    public (int Start, int End) Extent { get; set; }

    /// <summary>Its size is that of a string literal, so its last character is the zero that ends one.</summary>
    public bool EndsAsText { get; set; }

    /// <summary>It is declared const or constexpr.</summary>
    public bool IsConstant { get; set; }

    public UsbException? Problem { get; set; }

    public Diagnostic? Diagnostic { get; set; }

    public Variable Known() => Problem is { } problem ? throw problem : this;
}
