using System.Text.RegularExpressions;
using LpcUsb.Fields;

namespace LpcUsb.CSource;

/// <summary>Reads what begins with struct, union or enum.</summary>
internal sealed class TagReader(TokenCursor cursor, Scope scope)
{
    private static readonly Regex PackingMacro = new("^(?=[^a-z]*$).*(?:PACK(?!ET|AGE)|ALIGN)|^_*(?:attribute_)?packed_*$");

    /// <summary><paramref name="outer"/> holds the attributes before the keyword.</summary>
    public CType Read(Attributes outer, out bool isDefinition)
    {
        var keyword = cursor.Take();
        var own = new Attributes { IsPacked = keyword.Text.StartsWith("__PACKED", StringComparison.Ordinal) || outer.IsQualifiedPacked };
        var tag = ReadTag(own);
        var hasUnderlying = keyword.Text == "enum" && scope.BeginsType(cursor[cursor.Position + 1]) && cursor.Accept(":");
        var underlying = hasUnderlying ? new TypeReader(cursor, scope).ReadSpecifiers(hasName: false).Type : null;
        isDefinition = cursor.Next.Text == "{";
        if (!isDefinition)
        {
            var named = Named(keyword, tag ?? throw cursor.Unexpected("a name or '{'"));
            cursor.Limits.CountMessage(keyword, named.Problem?.Message);
            return named;
        }

        cursor.Limits.CountNames(keyword);
        own.Problem ??= tag is { } name ? UndefinedPackingMacro(name) : null;
        CType type = keyword.Text == "enum" ? ReadEnumeration(tag, own, underlying) : ReadRecord(keyword, tag, own);
        type.Problem = own.Problem ?? type.Problem;
        type.Diagnostic = cursor.Diagnostic;
        cursor.Limits.CountMessage(keyword, type.Problem?.Message);
        if (tag is not null)
        {
            scope.Tags[tag.Value.Text] = type;
        }

        return type;
    }

    /// <summary>gcc takes an undefined PACKED for a name, and so would give a layout without the packing.</summary>
    private UsbException? UndefinedPackingMacro(Token name) =>
        (scope.Headers.AreMissing || scope.Options.Path is null) && name.Text.Length < 64 && PackingMacro.IsMatch(name.Text)
            ? scope.Undefined(name)
            : null;

    private Token? ReadTag(Attributes own)
    {
        own.Read(cursor, scope);

        // Of several words before a brace, all but the last are macros that nothing defines.
        var end = cursor.Position;
        for (var words = 0; words < 4 && cursor[end].IsName; words++)
        {
            end = cursor[end + 1].Text == "(" && !cursor[end].Text.Any(char.IsLower) ? cursor.After(end + 1) : end + 1;
        }

        if (cursor[end].Text == "{" && end > cursor.Position + 1)
        {
            own.Problem ??= scope.Undefined(cursor.Next);
            cursor.Position = cursor[end - 1].IsName ? end - 1 : end;
        }

        return cursor.Next.IsName ? cursor.Take() : null;
    }

    private CType Named(Token keyword, Token tag)
    {
        if (!scope.Tags.TryGetValue(tag.Text, out var type))
        {
            scope.Tags[tag.Text] = type = keyword.Text == "enum"
                ? new UnknownType(tag.Text, scope.Undefined(tag))
                : NewRecord(keyword, tag);
        }

        return type;
    }

    private RecordType NewRecord(Token keyword, Token? tag)
    {
        var isUnion = keyword.Text is "union" or "__PACKED_UNION";
        return new(tag ?? keyword, $"{(isUnion ? "union" : "struct")} {tag?.Text}".TrimEnd(), isUnion, scope.Undefined(tag ?? keyword));
    }

    private RecordType ReadRecord(Token keyword, Token? tag, Attributes own)
    {
        var record = tag is { } name && Named(keyword, name) is RecordType { IsDefined: false } declared
            ? declared
            : NewRecord(keyword, tag);
        (record.At, record.IsDefined) = (tag ?? keyword, true);
        var (end, earlier) = (cursor.After(cursor.Position), scope.Records.Count);
        try
        {
            record.Position = cursor.Position;
            var open = cursor.Take();
            var members = new List<Member>();
            while (cursor.Next.Text != "}")
            {
                if (cursor.IsAtEnd)
                {
                    throw open.Invalid("begins a structure that never ends. Close it with }");
                }

                ReadMembers(members);
            }

            var pack = cursor.Take().Pack;
            ReadClosing(own);
            record.LayOut(members, own.IsPacked || own.IsQualifiedPacked, own.Alignment, pack, scope.Target, cursor.Limits);
        }
        catch (UsbException failure) when (cursor.Limits.CanPassOver(failure))
        {
            (record.Problem, cursor.Position) = (failure, Math.Max(cursor.Position, end));
        }

        scope.Records.RemoveRange(earlier, scope.Records.Count - earlier);
        scope.Records.Add(record);
        return record;
    }

    private void ReadClosing(Attributes own)
    {
        own.Read(cursor, scope);
        own.Problem ??= cursor.Next.IsName && cursor[cursor.Position + 1].Text is ";" or "(" ? UndefinedPackingMacro(cursor.Next) : null;
    }

    private void ReadMembers(List<Member> members)
    {
        var start = cursor.Next;
        if (cursor.Accept(";") || Declarations.SkipAssertion(cursor))
        {
            return;
        }

        var reader = new TypeReader(cursor, scope);
        var specifiers = reader.ReadSpecifiers();
        if (specifiers.DefinesType && cursor.Accept(";"))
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
        }
        while (cursor.Accept(","));

        // gcc lets the last semicolon be left out.
        if (cursor.Next.Text != "}")
        {
            cursor.Expect(";");
        }
    }

    private Member ReadMember(Declarator declarator, Token start)
    {
        var (name, type, attributes) = (declarator.Name, declarator.Type, declarator.Attributes);
        long? width = cursor.Accept(":") ? new Expression(cursor, scope).ReadNumber().Value : null;
        attributes.Read(cursor, scope);
        if ((type.Problem ?? attributes.Problem) is { } problem)
        {
            throw type is UnknownType { IsFunction: true } && name is { } called ? scope.Undefined(called) : problem;
        }

        if (name is null && width is null)
        {
            throw start.Invalid("begins a member that has no name. Give it one");
        }

        var widest = type.Plain is not ScalarType { IsWhole: true } whole ? -1 : whole.Stored == FieldType.Boolean ? 1 : 8 * type.Size;
        if (width is not null && widest > 1 && scope.Target.BitFields == BitFieldRule.WithinByte)
        {
            widest = 8;
            type = new ScalarType(type.Name, FieldType.UInt8, 1) { Enumerators = ((ScalarType)type.Plain).Enumerators };
        }

        if (width > widest || width < (name is null ? 0 : 1))
        {
            throw (name ?? start).Invalid($"cannot be a bit-field of {width} bits. Check its type and its width");
        }

        cursor.Note(declarator.Type.Diagnostic);
        cursor.Limits.CountNames(start, name is null ? 1 : 0);
        return new(name ?? start, name?.Text, type)
        {
            Width = (int?)width,
            IsPacked = attributes.IsPacked || attributes.IsQualifiedPacked,
            Alignment = attributes.Alignment,
            CountedBy = attributes.CountedBy,
        };
    }

    private ScalarType ReadEnumeration(Token? tag, Attributes own, CType? underlying)
    {
        var values = new Dictionary<string, long>();
        var (next, lastFailure) = (0L, default(UsbException));
        cursor.Take();
        while (!cursor.Accept("}"))
        {
            var name = cursor.Next.IsName ? cursor.Take() : throw cursor.Unexpected("a name");
            cursor.Limits.CountNames(name);
            new Attributes().Read(cursor, scope);
            try
            {
                if (cursor.Accept("="))
                {
                    (next, lastFailure) = (new Expression(cursor, scope).ReadNumber().Value, null);
                }

                if (cursor.Next.Text is not ("," or "}"))
                {
                    throw cursor.Next.Text == "(" ? scope.Undefined(name) : cursor.Unexpected("',' or '}'");
                }
            }
            catch (UsbException failure) when (cursor.Limits.CanPassOver(failure))
            {
                // Those after it count on from it, until one has a value of its own.
                (lastFailure, own.Problem) = (failure, own.Problem ?? failure);
                SkipToNextEnumerator();
            }

            var type = scope.Target.Integers.First(integer => integer.Wrap(next) == next);
            var diagnostic = lastFailure is null ? cursor.Diagnostic : new Diagnostic(DiagnosticLevel.Error, lastFailure.Message);
            scope.Enumerators[name.Text] = (new(type, next), diagnostic);
            values[name.Text] = next++;
            cursor.Accept(",");
        }

        ReadClosing(own);
        own.Problem ??= underlying?.Problem;
        var isShort = (scope.Options.HasShortEnums ?? scope.Target.HasShortEnums) || own.IsPacked || own.IsQualifiedPacked;
        var stored = (underlying?.Plain as ScalarType)?.Stored ?? Holding(values.Values, isShort ? 1 : scope.Target.Int.Size);
        return new ScalarType($"enum {tag?.Text}".TrimEnd(), stored, scope.Target.MostAlignment) { Enumerators = values };
    }

    private void SkipToNextEnumerator()
    {
        while (!cursor.IsAtEnd && cursor.Next.Text != "}"
            && !(cursor.Next.Text == "," && cursor[cursor.Position + 2].Text is "=" or "," or "}"))
        {
            cursor.Skip();
        }
    }

    private static FieldType Holding(IEnumerable<long> values, int size)
    {
        var (least, greatest) = (values.DefaultIfEmpty().Min(), values.DefaultIfEmpty().Max());
        var type = FieldTypes.Integer(size, isSigned: least < 0);
        var range = new Field(type, 0, size).StoredRange;
        return size == 8 || (least >= range.Least && greatest <= range.Greatest) ? type : Holding([least, greatest], size * 2);
    }
}
