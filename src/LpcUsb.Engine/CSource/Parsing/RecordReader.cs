using LpcUsb.Fields;

namespace LpcUsb.CSource;

/// <summary>Reads what begins with struct or union.</summary>
internal sealed class RecordReader(TokenCursor cursor, Scope scope) : TagReader(cursor, scope)
{
    private readonly List<Member> members = [];
    private bool hasDefaults;

    /// <summary><paramref name="outer"/> holds the attributes before the keyword.</summary>
    public CType Read(Attributes outer, out bool isDefinition)
    {
        var keyword = Cursor.Take();
        Own.IsPacked = keyword.Text.StartsWith("__PACKED", StringComparison.Ordinal) || outer.IsQualifiedPacked;
        var tag = ReadTag();
        isDefinition = Cursor.Next.Text == "{";
        if (isDefinition)
        {
            return Complete(Define(keyword, tag), keyword, tag);
        }

        var name = tag ?? throw Cursor.Unexpected("a name or '{'");
        if (Cursor.Next.Text == ":")
        {
            var refusal = Cpp.Refuse(name, "is a derived structure");
            Scope.Tags[Scope.Declare(name)] = new UnknownType(name.Text, refusal);
            throw refusal;
        }

        return Named(keyword, name);
    }

    /// <summary>One that is not declared yet may be defined later.</summary>
    private CType Named(Token keyword, Token tag)
    {
        var fullName = Cursor.Next.Text == ";" ? Scope.Declare(tag) : Scope.Resolve(tag);
        if (Scope.Tags.TryGetValue(fullName, out var type))
        {
            return type;
        }

        if (Cursor.Next.Text != ";" && Scope.Names is { } names && !QualifiedNames.IsQualified(tag.Text))
        {
            fullName = names.DeclareOutside(tag, inNamespace: true);
        }

        type = NewRecord(keyword, tag);
        Cursor.Limits.CountNames(tag);
        Cursor.Limits.CountMessage(tag, type.Problem?.Message);
        Scope.Tags[fullName] = type;
        return type;
    }

    private RecordType NewRecord(Token keyword, Token? tag)
    {
        var isUnion = keyword.Text is "union" or "__PACKED_UNION";
        return new(tag ?? keyword, $"{(isUnion ? "union" : "struct")} {tag?.Text}".TrimEnd(), isUnion, Scope.Undefined(tag ?? keyword));
    }

    private RecordType Define(Token keyword, Token? tag)
    {
        var fullName = tag is { } name ? Scope.Declare(name) : null;
        var isDeclared = Scope.Tags.TryGetValue(fullName ?? "", out var declared) && declared is RecordType { IsDefined: false };
        var record = isDeclared ? (RecordType)declared! : NewRecord(keyword, tag);
        record.At = tag ?? keyword;
        record.IsDefined = true;
        record.Position = Cursor.Position;
        if (fullName is not null)
        {
            Scope.Tags[fullName] = record;
        }

        var end = Cursor.After(Cursor.Position);
        var earlier = Scope.Records.Count;
        try
        {
            var pack = ReadBody(record, fullName);
            ReadClosing();
            RefuseWhatCppLaysOutOtherwise(record);
            record.HasDefaults = hasDefaults;
            record.LayOut(members, Own.IsPacked || Own.IsQualifiedPacked, Own.Alignment, pack, Scope.Target, Cursor.Limits);
        }
        catch (UsbException failure) when (Cursor.Limits.CanPassOver(failure))
        {
            record.Problem = failure;
            Cursor.Position = Math.Max(Cursor.Position, end);
        }

        Scope.Records.RemoveRange(earlier, Scope.Records.Count - earlier);
        Scope.Records.Add(record);
        return record;
    }

    /// <summary>Returns what #pragma pack allows at the closing brace.</summary>
    private byte ReadBody(RecordType record, string? fullName)
    {
        using var opened = fullName is null ? null : Scope.Names?.Open(record.At, fullName);
        var open = Cursor.Take();
        while (Cursor.Next.Text != "}")
        {
            var start = Cursor.IsAtEnd ? throw open.Invalid("begins a structure that never ends. Close it with }") : Cursor.Position;
            try
            {
                ReadMembers();
            }
            catch (UsbException failure)
                when (failure.Error == UsbError.InvalidData && Cpp.FindCause(Cursor, start, isMember: true, Scope.IsCpp) is { } cause)
            {
                throw cause;
            }
        }

        return Cursor.Take().Pack;
    }

    private void RefuseWhatCppLaysOutOtherwise(RecordType record)
    {
        if (Scope.IsCpp && members.Count == 0)
        {
            throw Cpp.Refuse(record.At, "has no members, and yet takes a byte as a structure");
        }

        // g++ does not pack a member whose type has default values.
        var isPacked = Own.IsPacked || Own.IsQualifiedPacked;
        var unpacked = members.Find(
            member => (isPacked || member.IsPacked) && member.Type.Innermost is RecordType { HasDefaults: true, Alignment: > 1 });
        if (unpacked is not null)
        {
            throw Cpp.Refuse(unpacked.At, "may not be packed, since its type has default values");
        }
    }

    private void ReadMembers()
    {
        var start = Cursor.Next;
        if (Cursor.Accept(";") || DeclarationReader.SkipAssertion(Cursor) || new DeclarationReader(Cursor, Scope).TryReadCpp())
        {
            return;
        }

        var reader = new TypeReader(Cursor, Scope);
        var specifiers = reader.ReadSpecifiers();
        if (Scope.IsCpp && (specifiers.IsStatic || specifiers.IsTypedef))
        {
            new DeclarationReader(Cursor, Scope).ReadNames(specifiers);
            return;
        }

        if (specifiers.DefinesType && Cursor.Accept(";"))
        {
            // A structure with a tag and no name only declares the tag.
            if (specifiers.Type is RecordType { HasTag: false })
            {
                members.Add(new(start, null, specifiers.Type.Known()));
            }

            return;
        }

        do
        {
            members.Add(ReadMember(reader.ReadDeclarator(specifiers), start));
            SkipDefault();
        }
        while (Cursor.Accept(","));

        // gcc lets the last semicolon be left out.
        if (Cursor.Next.Text != "}")
        {
            Cursor.Expect(";");
        }
    }

    /// <summary>The default value that C++ may give a member does not move it.</summary>
    private void SkipDefault()
    {
        if (Cursor.Next.Text is not ("=" or "{"))
        {
            return;
        }

        hasDefaults = true;
        Cursor.Accept("=");
        do
        {
            // Two names in a row mean that a semicolon is missing, and the next member must not vanish.
            if (Cursor.Next.IsName && Cursor[Cursor.Position + 1].IsName)
            {
                throw Cursor.Unexpected("a value and ';'");
            }

            Cursor.Skip();
        }
        while (!Cursor.IsAtEnd && Cursor.Next.Text is not ("," or ";" or "}"));
    }

    private Member ReadMember(Declarator declarator, Token start)
    {
        var name = declarator.Name;
        var type = declarator.Type;
        var attributes = declarator.Attributes;
        long? width = Cursor.Accept(":") ? new Expression(Cursor, Scope).ReadNumber().Value : null;
        attributes.Read(Cursor, Scope);
        if ((type.Problem ?? attributes.Problem ?? attributes.ProblemOfMemorySpace()) is { } problem)
        {
            throw type is UnknownType { IsFunction: true } && name is { } called ? Scope.Undefined(called) : problem;
        }

        if (name is null && width is null)
        {
            throw start.Invalid("begins a member that has no name. Give it one");
        }

        var widest = type.Plain is not ScalarType { IsWhole: true } whole ? -1 : whole.Stored == FieldType.Boolean ? 1 : 8 * type.Size;
        if (width is not null && widest > 1 && Scope.Target.BitFields == BitFieldRule.WithinByte)
        {
            widest = 8;
            type = new ScalarType(type.Name, FieldType.UInt8, 1) { Enumerators = ((ScalarType)type.Plain).Enumerators };
        }

        if (width > widest || width < (name is null ? 0 : 1))
        {
            throw (name ?? start).Invalid($"cannot be a bit-field of {width} bits. Check its type and its width");
        }

        Cursor.Note(declarator.Type.Diagnostic);
        Cursor.Limits.CountNames(start, name is null ? 1 : 0);
        return new(name ?? start, name?.Text, type)
        {
            Width = (int?)width,
            IsPacked = attributes.IsPacked || attributes.IsQualifiedPacked,
            Alignment = attributes.Alignment,
            CountedBy = attributes.CountedBy,
        };
    }
}
