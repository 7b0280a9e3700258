using LpcUsb.Fields;

namespace LpcUsb.CSource;

/// <summary>Reads what begins with enum.</summary>
internal sealed class EnumerationReader(TokenCursor cursor, Scope scope) : TagReader(cursor, scope)
{
    private readonly Dictionary<string, long> values = [];

    // C++'s "enum class", whose enumerators are known only under its name.
    private bool isScoped;
    private CType? underlying;

    /// <summary><paramref name="outer"/> holds the attributes before the keyword.</summary>
    public CType Read(Attributes outer, out bool isDefinition)
    {
        var keyword = Cursor.Take();
        isScoped = Scope.IsCpp && (Cursor.Accept("class") || Cursor.Accept("struct"));
        Own.IsPacked = outer.IsQualifiedPacked;
        var tag = ReadTag();
        underlying = ReadUnderlying() ?? (isScoped ? Scope.Target.Int : null);

        // With an underlying type it is complete even before its enumerators are given.
        isDefinition = Cursor.Next.Text == "{" || (underlying is not null && Cursor.Next.Text == ";");
        if (!isDefinition)
        {
            var name = tag ?? throw Cursor.Unexpected("a name or '{'");
            return Scope.Tags.TryGetValue(Scope.Resolve(name), out var named) ? named : new UnknownType(name.Text, Scope.Undefined(name));
        }

        var fullName = tag is null ? null : Scope.Declare(tag.Value);
        if (Cursor.Accept("{"))
        {
            ReadEnumerators(keyword, fullName);
            ReadClosing();
        }
        else if (Scope.Tags.TryGetValue(fullName ?? "", out var earlier))
        {
            return earlier;
        }

        var type = Complete(NewType(tag), keyword, tag);
        if (fullName is not null)
        {
            Scope.Tags[fullName] = type;
        }

        return type;
    }

    /// <summary>A colon may also begin the width of a bit-field.</summary>
    private CType? ReadUnderlying()
    {
        var word = Cursor[Cursor.Position + 1];
        var isType = Scope.BeginsType(word) || (word.IsName && (isScoped || Cursor[Cursor.Position + 2].Text == "{"));
        if (!isType || !Cursor.Accept(":"))
        {
            return null;
        }

        var specifiers = new TypeReader(Cursor, Scope).ReadSpecifiers(hasName: false);
        Own.Problem ??= specifiers.Type.Problem ?? specifiers.Attributes.Problem;
        Cursor.Note(specifiers.Type.Diagnostic);
        return specifiers.Type;
    }

    private ScalarType NewType(Token? tag)
    {
        var isShort = (Scope.Options.HasShortEnums ?? Scope.Target.HasShortEnums) || Own.IsPacked || Own.IsQualifiedPacked;
        var stored = (underlying?.Plain as ScalarType)?.Stored ?? Holding(values.Values, isShort ? 1 : Scope.Target.Int.Size);
        return new($"enum {tag?.Text}".TrimEnd(), stored, Scope.Target.MostAlignment) { Enumerators = values };
    }

    private void ReadEnumerators(Token keyword, string? fullName)
    {
        using var opened = fullName is null ? null : Scope.Names?.Open(keyword, fullName);
        var next = 0L;
        var lastFailure = default(UsbException);
        while (!Cursor.Accept("}"))
        {
            var name = Cursor.Next.IsName ? Cursor.Take() : throw Cursor.Unexpected("a name");
            Cursor.Limits.CountNames(name);
            new Attributes().Read(Cursor, Scope);
            try
            {
                if (Cursor.Accept("="))
                {
                    next = new Expression(Cursor, Scope).ReadNumber().Value;
                    lastFailure = null;
                }

                if (Cursor.Next.Text is not ("," or "}"))
                {
                    throw Cursor.Next.Text == "(" ? Scope.Undefined(name) : Cursor.Unexpected("',' or '}'");
                }
            }
            catch (UsbException failure) when (Cursor.Limits.CanPassOver(failure))
            {
                // Those after it count on from it, until one has a value of its own.
                lastFailure = failure;
                Own.Problem ??= failure;
                SkipToNextEnumerator();
            }

            var diagnostic = lastFailure is null ? Cursor.Diagnostic : new Diagnostic(DiagnosticLevel.Error, lastFailure.Message);
            Scope.Enumerators[Declare(name, isOpen: opened is not null)] = (new(TypeOf(next), next), diagnostic);
            values[name.Text] = next++;
            Cursor.Accept(",");
        }
    }

    private ScalarType TypeOf(long value) => underlying?.Plain is ScalarType { IsWhole: true } given
        ? given
        : Scope.Target.Integers.First(integer => integer.Wrap(value) == value);

    /// <summary>C++ knows an enumerator of a plain enumeration both beside it and under its name.</summary>
    private string Declare(Token enumerator, bool isOpen)
    {
        if (isScoped || !isOpen)
        {
            return Scope.Declare(enumerator);
        }

        var fullName = Scope.Names!.DeclareOutside(enumerator, inNamespace: false);
        Scope.Names.Alias(enumerator.Text, fullName);
        return fullName;
    }

    private void SkipToNextEnumerator()
    {
        while (!Cursor.IsAtEnd && Cursor.Next.Text != "}"
            && !(Cursor.Next.Text == "," && Cursor[Cursor.Position + 2].Text is "=" or "," or "}"))
        {
            Cursor.Skip();
        }
    }

    private static FieldType Holding(IEnumerable<long> values, int size)
    {
        var least = values.DefaultIfEmpty().Min();
        var greatest = values.DefaultIfEmpty().Max();
        var type = FieldTypes.Integer(size, isSigned: least < 0);
        var range = new Field(type, 0, size).StoredRange;
        return size == 8 || (least >= range.Least && greatest <= range.Greatest) ? type : Holding([least, greatest], size * 2);
    }
}
