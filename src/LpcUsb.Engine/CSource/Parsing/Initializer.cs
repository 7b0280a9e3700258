using LpcUsb.Fields;
using LpcUsb.Text;

namespace LpcUsb.CSource;

/// <summary>Turns what follows the = of a variable into its bytes, least significant first.</summary>
internal sealed class Initializer
{
    // About what each takes in memory, beside its bytes.
    private const int CostOfVariable = 256;
    private const int CostOfPointer = 64;

    private readonly TokenCursor cursor;
    private readonly Scope scope;
    private readonly Variable variable;
    private byte[] bytes = [];
    private int length;

    private Initializer(TokenCursor cursor, Scope scope, Variable variable)
    {
        this.cursor = cursor;
        this.scope = scope;
        this.variable = variable;
    }

    /// <summary>If it fails, the variable has a problem, and the cursor is past the braces all the same.</summary>
    public static Variable Read(TokenCursor cursor, Scope scope, Token name, CType type)
    {
        cursor.Limits.CountBytes(name, CostOfVariable);
        var end = cursor.After(cursor.Position);
        var reader = new Initializer(cursor, scope, new Variable(name, type));
        var variable = reader.variable;
        try
        {
            variable.EndsAsText = cursor.Next.IsString && type.Plain is ArrayType { Count: null, Element.Size: 1 };
            if (type.Innermost is RecordType { HasDefaults: true })
            {
                throw Cpp.Refuse(name, "may take values from a structure's defaults");
            }

            reader.Fill(new(name, null, type.Known()));
            if (type.Plain is ArrayType { Count: null, Element: { Size: > 0 } element })
            {
                variable.Type = new ArrayType(name, element, (reader.length + element.Size - 1) / element.Size);
            }

            reader.Reach(name, variable.Type.Size);
        }
        catch (UsbException failure) when (cursor.Limits.CanPassOver(failure))
        {
            variable.Problem = failure;
            cursor.Position = Math.Max(cursor.Position, end);
            variable.Type = type.Plain is ArrayType { Count: null } open
                ? new ArrayType(name, open.Element, null) { Problem = failure }
                : type;
        }

        Array.Resize(ref reader.bytes, reader.length);
        variable.Bytes = reader.bytes;
        variable.Diagnostic = Diagnostic.Worse(cursor.Diagnostic, type.Diagnostic);
        return variable;
    }

    /// <summary>A string in an expression, which is an array with no name.</summary>
    public static Variable ReadString(TokenCursor cursor, Scope scope)
    {
        var name = cursor.Next.Text[0] switch
        {
            'L' => "wchar_t",
            'U' => "char32_t",
            'u' when cursor.Next.Text[1] != '8' => "char16_t",
            _ => null,
        };
        var unit = name is null ? scope.BuiltIn.Char : scope.BuiltIn.Find(cursor.Next with { Text = name })!;
        return Read(cursor, scope, cursor.Next, new ArrayType(cursor.Next, unit, null)).Known();
    }

    private static string Shown(string name) => SafeText.ForTerminal(name, 100);

    private static bool IsAggregate(Member place) => place.Type.Plain is ArrayType or RecordType;

    private bool IsAtString(Member place, int position) =>
        cursor[position].IsString && cursor[position + 1].Text != "[" && place.Type.Plain is ArrayType { Element.Plain: ScalarType };

    private void Fill(Member place)
    {
        using var level = cursor.Limits.Nest(cursor.Next);
        if (IsAtString(place, cursor.Position))
        {
            FillText(place);
        }
        else if (cursor.Next.Text != "{")
        {
            FillOrPostpone(place);
        }
        else if (place.Type.Plain is ArrayType { IsWrapped: true } && cursor[cursor.Position + 1].Text == "{")
        {
            cursor.Take();
            FillList(place);
            cursor.Accept(",");
            cursor.Expect("}");
        }
        else if (IsAggregate(place) && !IsAtString(place, cursor.Position + 1))
        {
            FillList(place);
        }
        else
        {
            cursor.Take();
            Fill(place);
            cursor.Accept(",");
            cursor.Expect("}");
        }
    }

    /// <summary>Inner braces may be left out, so the values go down a path of arrays and structures that are partly filled.</summary>
    private void FillList(Member whole)
    {
        var open = cursor.Take();
        List<Step> path = [new(whole)];
        while (!cursor.Accept("}"))
        {
            if (cursor.IsAtEnd)
            {
                throw open.Invalid("begins a list that never ends. Close it with }");
            }

            if (cursor.Next.Text is "." or "[")
            {
                Designate(path);
            }

            var place = NextPlace(path);
            while (IsAggregate(place) && cursor.Next.Text != "{" && !IsAtString(place, cursor.Position))
            {
                cursor.Limits.CountTokens(open, 1);
                path.Add(new(place));
                place = NextPlace(path);
            }

            Fill(place);
            path[^1].Advance();
            if (!cursor.Accept(",") && cursor.Next.Text != "}" && !cursor.IsAtEnd)
            {
                throw cursor.Unexpected("a comma");
            }
        }
    }

    private Member NextPlace(List<Step> path)
    {
        while (path[^1].Current is null && path.Count > 1)
        {
            path.RemoveAt(path.Count - 1);
            path[^1].Advance();
        }

        return path[^1].Current
            ?? throw cursor.Next.Invalid($"is more than {Shown(variable.Name.Text)} has room for. Correct its size, or remove the value");
    }

    /// <summary>Follows ".member" and "[index]" up to the =.</summary>
    private void Designate(List<Step> path)
    {
        path.RemoveRange(1, path.Count - 1);
        while (true)
        {
            var sign = cursor.Take();
            var step = path[^1];
            if (sign.Text == "[" && step.Whole.Type.Plain is ArrayType)
            {
                step.Index = new Expression(cursor, scope).ReadNumber().Value;
                cursor.Expect("]");
            }
            else
            {
                var name = step.Whole.Type.Plain is RecordType
                    ? cursor.Take()
                    : throw sign.Invalid(
                        "belongs to a structure, whose layout is unknown. Give its declaration too, or an array of bytes");
                while (true)
                {
                    step.Index = (step.Whole.Type.Plain as RecordType)?.PositionOf(name.Text)
                        ?? throw name.Invalid($"is not a member of {Shown(step.Whole.Type.Name)}. Check the name");
                    if (step.Current is not { Name: null } nameless)
                    {
                        break;
                    }

                    path.Add(step = new(nameless));
                }
            }

            var place = step.Current ?? throw sign.Invalid("names an element outside its array. Correct the index");
            if (cursor.Next.Text is not ("." or "["))
            {
                cursor.Expect("=");
                return;
            }

            path.Add(new(place));
        }
    }

    private void FillText(Member place)
    {
        var start = cursor.Next;
        var array = (ArrayType)place.Type.Plain;
        var type = ((ScalarType)array.Element.Plain).Stored;
        var units = new List<long>();
        while (cursor.Next.IsString)
        {
            units.AddRange(Literals.Units(cursor.Take(), Math.Min(type.Size, 4), cursor.Limits));
        }

        if (units.Count > array.Count)
        {
            throw start.Invalid($"has {units.Count} characters, and its array has room for {array.Count}. Correct the size");
        }

        Reach(start, place.Offset + ((long)type.Size * (array.Count ?? units.Count + 1)));
        for (var index = 0; index < units.Count; index++)
        {
            new Field(type, place.Offset + (index * type.Size), type.Size).WriteBits(bytes, (ulong)units[index]);
        }
    }

    /// <summary>
    /// A value that may need the size of a later array is left at zero in the first reading, so that this array's own size is found.
    /// </summary>
    private void FillOrPostpone(Member place)
    {
        var start = cursor.Position;
        var diagnostic = cursor.Diagnostic;
        try
        {
            FillScalar(place);
        }
        catch (UsbException failure)
            when (scope.IsProvisional && variable.Type.Plain is ArrayType && cursor.Limits.CanPassOver(failure))
        {
            // Only what is unsure about the tokens themselves bears on the size.
            cursor.Position = start;
            cursor.Diagnostic = diagnostic;
            while (!cursor.IsAtEnd && cursor.Next.Text is not ("," or "}"))
            {
                cursor.Note(cursor.Next.Diagnostic);
                cursor.Skip();
            }

            Reach(cursor.Next, place.Offset + place.Type.Size);
        }
    }

    private void FillScalar(Member place)
    {
        var start = cursor.Next;
        var position = cursor.Position;
        if (place.Type.Plain is PointerType)
        {
            var address = new Expression(cursor, scope).ReadValue();
            Reach(start, place.Offset + place.Type.Size);
            cursor.Limits.CountBytes(start, CostOfPointer);
            variable.Pointers[place.Offset] = address;
            return;
        }

        var type = place.Type.Plain is ScalarType { IsWhole: true } whole
            ? whole
            : throw start.Invalid("cannot be worked out: only whole numbers, strings and lists in braces are. Write it so");
        var value = new Expression(cursor, scope).ReadNumber().Value;

        // A compiler would cut the value with a warning. Here it mostly means that a word was written where two bytes are due.
        var bits = place.Width ?? (8 * type.Size);
        if (bits < 32 && type.Stored != FieldType.Boolean && value >> bits is not (0 or -1))
        {
            var problem = bits == 8 ? "a byte. Write each byte apart, the low one first" : $"{bits} bits. Correct it";
            throw (start with { Text = cursor.TextFrom(position) }).Invalid($"is {value}, which does not fit {problem}");
        }

        var isBigEndian = place.Width is null && type.IsBigEndian == true;
        var field = Field.At(type.Stored, place.BitOffset, place.Width) with { IsBigEndian = isBigEndian };
        Reach(start, field.End);
        field.WriteBits(bytes, (ulong)type.Wrap(value));
    }

    private void Reach(Token at, long end)
    {
        if (end > bytes.Length)
        {
            var room = Math.Max(end, 2L * bytes.Length);
            cursor.Limits.CountBytes(at, room - bytes.Length);
            Array.Resize(ref bytes, (int)room);
        }

        length = Math.Max(length, (int)end);
    }

    /// <summary>An array or a structure that is being filled, and how far that has come.</summary>
    private sealed class Step(Member whole)
    {
        public Member Whole => whole;

        public long Index { get; set; }

        /// <summary>The next element or member, with its offset in the variable; null past the last.</summary>
        public Member? Current => whole.Type.Plain switch
        {
            ArrayType { Element: { Size: > 0 } element } array
                when Index >= 0 && Index < (array.Count ?? Limits.MostObjectBytes / element.Size) =>
                whole with { Type = element, BitOffset = whole.BitOffset + (8 * Index * element.Size) },
            RecordType record when Index < record.Members.Count && record.Members[(int)Index] is var member =>
                member with { BitOffset = whole.BitOffset + member.BitOffset },
            _ => null,
        };

        public void Advance() => Index = whole.Type.Plain is RecordType { IsUnion: true } union ? union.Members.Count : Index + 1;
    }
}
