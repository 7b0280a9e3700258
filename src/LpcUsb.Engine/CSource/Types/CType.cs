namespace LpcUsb.CSource;

/// <summary>A type of C, as the target's compiler has it.</summary>
internal abstract class CType(string name)
{
    public string Name { get; } = name;

    public virtual int Size { get; protected set; }

    public virtual int Alignment { get; protected set; } = 1;

    /// <summary>Why its size and layout cannot be known. That is an error only once they are needed.</summary>
    public virtual UsbException? Problem { get; set; }

    public virtual Diagnostic? Diagnostic { get; set; }

    /// <summary>How many arrays and structures lie within each other in it.</summary>
    public int Depth { get; protected set; }

    /// <summary>The type behind any typedef.</summary>
    public virtual CType Plain => this;

    /// <summary>The type behind any typedef and any array.</summary>
    public CType Innermost => Plain is ArrayType array ? array.Element.Innermost : Plain;

    public CType Known() => Problem is { } problem ? throw problem : this;
}

/// <summary>Void, a function, or a name that nothing declares.</summary>
internal sealed class UnknownType : CType
{
    public UnknownType(string name, UsbException problem)
        : base(name) => Problem = problem;

    /// <summary>A function's type is named after the bracket that makes it one.</summary>
    public bool IsFunction => Name == "(";
}

internal sealed class PointerType : CType
{
    public PointerType(CType referenced, Target target)
        : base("pointer")
    {
        Referenced = referenced;
        Size = target.PointerSize ?? 0;
        Alignment = Math.Min(target.PointerSize ?? 1, target.MostAlignment);
    }

    public CType Referenced { get; }
}

internal sealed class ArrayType : CType
{
    /// <summary><paramref name="count"/> is null between empty brackets.</summary>
    public ArrayType(Token at, CType element, long? count)
        : base(element.Name)
    {
        Element = element;
        Alignment = element.Alignment;
        Diagnostic = element.Diagnostic;
        Depth = element.Plain.Depth + 1;
        var isTooLarge = count > Limits.MostObjectBytes || count * element.Size > Limits.MostObjectBytes;
        Problem = element.Problem
            ?? (count < 0 ? at.Invalid($"gives an array the size {count}. Correct it") : null)
            ?? (isTooLarge ? at.Invalid($"makes an array of more than {Limits.MostObjectBytes >> 20} MiB. Check its size") : null)
            ?? (Depth > Limits.MostDepth ? Limits.TooDeep(at) : null);
        Count = count is null ? null : isTooLarge || count < 0 ? 0 : (int)count;
        Size = (Count ?? 0) * element.Size;
    }

    public CType Element { get; }

    public int? Count { get; }

    /// <summary>A std::array, which is a structure around its elements, and so may have one more pair of braces.</summary>
    public bool IsWrapped { get; init; }
}

/// <summary>A typedef. A structure may be completed after its typedef, so that is asked each time.</summary>
internal sealed class AliasType(string name, CType target, int? alignment) : CType(name)
{
    private readonly int? ownAlignment = alignment ?? (target as AliasType)?.ownAlignment;
    private UsbException? problem = (target as AliasType)?.problem;
    private Diagnostic? diagnostic = (target as AliasType)?.diagnostic;

    public override CType Plain { get; } = target.Plain;

    public override int Size => Plain.Size;

    public override int Alignment => ownAlignment ?? Plain.Alignment;

    public override UsbException? Problem { get => problem ?? Plain.Problem; set => problem ??= value; }

    public override Diagnostic? Diagnostic
    {
        get => Diagnostic.Worse(diagnostic, Plain.Diagnostic);
        set => diagnostic = Diagnostic.Worse(diagnostic, value);
    }
}
