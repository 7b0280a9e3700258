namespace LpcUsb.CSource;

/// <summary>The words that begin a declaration, which hold for each name in it.</summary>
internal sealed record Specifiers(CType Type, Attributes Attributes, bool IsTypedef, bool DefinesType)
{
    public bool IsConstant { get; init; }

    /// <summary>In a structure of C++, it then declares no part of each object.</summary>
    public bool IsStatic { get; init; }
}

/// <summary>One name of a declaration with its whole type. A type in a cast has no name.</summary>
internal sealed record Declarator(Token? Name, CType Type, Attributes Attributes, bool IsFunction);

/// <summary>Reads the type and the names of a declaration. What cannot be known becomes a problem of the type, not an error.</summary>
internal sealed class TypeReader(TokenCursor cursor, Scope scope)
{
    // Calls of macros from a missing header count as words, and some files have hundreds in a row.
    private const int MostWords = 10_000;

    /// <summary>As in a cast.</summary>
    public CType ReadTypeName()
    {
        var declarator = ReadDeclarator(ReadSpecifiers(hasName: false));
        return declarator.Attributes.Problem is { } problem ? throw problem : declarator.Type;
    }

    public Specifiers ReadSpecifiers(bool hasName = true)
    {
        var start = cursor.Next;
        using var level = cursor.Limits.Nest(start);
        var attributes = new Attributes();
        var basic = new List<string>();
        var unknown = new List<Token>();
        var isTypedef = false;
        var definesType = false;
        var isConstant = false;
        var isStatic = false;
        CType? type = null;
        while (cursor.Next is { IsName: true } word)
        {
            var hasType = type is not null || basic.Count > 0;
            if (attributes.Read(cursor, scope))
            {
                continue;
            }

            if (word.Text == "typedef" || Keywords.IsQualifier(word.Text))
            {
                isTypedef |= cursor.Take().Text == "typedef";
                isConstant |= word.Text is "const" or "constexpr";
                isStatic |= word.Text == "static";
                if (word.Text is "__flash" or "__code")
                {
                    scope.MemorySpace ??= word;
                }
            }
            else if (Keywords.IsBasic(word.Text))
            {
                basic.Add(cursor.Take().Text);
            }
            else if (word.Text == "enum")
            {
                type = new EnumerationReader(cursor, scope).Read(attributes, out definesType);
            }
            else if (Keywords.IsRecord(word.Text))
            {
                type = new RecordReader(cursor, scope).Read(attributes, out definesType);
            }
            else if (!hasType && cursor[cursor.Position + 1].Text == "<" && scope.IsArrayTemplate(word))
            {
                type = ReadArrayTemplate();
            }
            else if (!hasType && (word.Text == "void" ? Sizeless(word) : scope.FindType(word)) is { } named)
            {
                cursor.Take();
                type = named;
            }
            else if (!hasName || !IsDeclaredName(hasType))
            {
                if (TakeUnknownWord(attributes) is { } other)
                {
                    unknown.Add(other);
                }
            }
            else
            {
                break;
            }

            if (basic.Count + unknown.Count > MostWords)
            {
                throw start.Invalid($"begins a type of more than {MostWords} words. Check for a missing semicolon");
            }
        }

        type = basic.Count > 0 ? scope.BuiltIn.Of(start, basic) : type;
        if (type is null)
        {
            // C++ needs no keyword before the name of a structure.
            var name = unknown.Count > 0 ? unknown[^1] : attributes.MemorySpace ?? start;
            scope.Tags.TryGetValue(scope.Resolve(name), out type);
            type ??= new UnknownType(name.Text, scope.Undefined(name));
            unknown.Remove(name);
        }

        attributes.Problem ??= unknown.Count > 0 ? scope.Undefined(unknown[0]) : null;
        if (definesType && attributes.Problem is not null)
        {
            type.Problem = attributes.Problem;
        }

        return new(type, attributes, isTypedef, definesType) { IsConstant = isConstant, IsStatic = isStatic };
    }

    public Declarator ReadDeclarator(Specifiers specifiers)
    {
        var attributes = specifiers.Attributes with { IsQualifiedPacked = false };
        var steps = ReadSteps(attributes, out var name);
        var type = steps.Aggregate(specifiers.Type, (inner, step) => step(inner));

        // After a name, __packed is gcc's attribute under a macro. Before a pointer, it is about what is pointed at.
        attributes.IsPacked |= attributes.IsQualifiedPacked;
        attributes.IsQualifiedPacked = specifiers.Attributes.IsQualifiedPacked && type is not PointerType;
        cursor.Limits.CountNames(name ?? cursor.Next, name is null ? 0 : 1);
        cursor.Limits.CountMessage(name ?? cursor.Next, (type.Problem ?? attributes.Problem)?.Message);
        return new(name, type, attributes, IsFunction: type is UnknownType { IsFunction: true });
    }

    private static UnknownType Sizeless(Token at) => new(at.Text, at.Invalid("makes a type that has no size. Use a pointer to it"));

    /// <summary>Tells the name that is declared from a type or a macro that nothing defines, by what follows it.</summary>
    private bool IsDeclaredName(bool hasType)
    {
        var word = cursor.Next;
        var next = cursor[cursor.Position + 1];
        if (IsMemorySpaceHere())
        {
            return false;
        }

        if (next.Text == "(")
        {
            var afterCall = cursor[cursor.After(cursor.Position + 1)];
            return cursor[cursor.Position + 2].Text != "*" && (!afterCall.IsName || (hasType && !IsInCapitals(word)));
        }

        var isBeforeMacro = next.IsName && IsInCapitals(next) && !IsInCapitals(word) && cursor[cursor.Position + 2].Text != "[";
        return next.Text != "*" && (!next.IsName || (hasType && (Attributes.Begins(next.Text) || isBeforeMacro || IsBeforePlacement())));
    }

    /// <summary>As in "at 0x100", "__at(0x100) table" and "code TABLE =", where the word would otherwise pass for the name.</summary>
    private bool IsMemorySpaceHere()
    {
        var word = cursor.Next;
        var next = cursor[cursor.Position + 1];
        if (Keywords.TakesAddress(word.Text) && BeginsAddress(next))
        {
            return next.Text != "(" || cursor[cursor.After(cursor.Position + 1)].IsName;
        }

        return Keywords.IsMemorySpace(word.Text) && next.IsName && cursor[cursor.Position + 2].Text == "="
            && !Keywords.IsMemorySpace(next.Text) && !Attributes.Begins(next.Text);
    }

    /// <summary>As in "TABLE PROGMEM =" and "table __at(0x100) =". A word in small letters would itself be the name.</summary>
    private bool IsBeforePlacement()
    {
        var at = cursor.Position + 1;
        var end = Keywords.TakesAddress(cursor[at].Text) ? cursor.After(at + 1) : at + 1;
        return Keywords.IsMemorySpace(cursor[at].Text) && !char.IsLower(cursor[at].Text[0]) && cursor[end].Text == "=";
    }

    private static bool BeginsAddress(Token token) => token.Text is "(" or [>= '0' and <= '9', ..];

    private ArrayType ReadArrayTemplate()
    {
        var name = cursor.Take();
        cursor.Take();
        var element = ReadTypeName();
        cursor.Expect(",");
        var count = new Expression(cursor, scope).ReadTemplateArgument().Value;
        cursor.Expect(">");
        return count != 0 ? new(name, element, count) { IsWrapped = true } : throw Cpp.Refuse(name, "is an empty array");
    }

    private static bool IsInCapitals(Token word) => !word.Text.Any(char.IsLower);

    /// <summary>
    /// Takes a word that nothing declares, with its arguments if it is called like a macro. Null if it names a memory space.
    /// </summary>
    private Token? TakeUnknownWord(Attributes attributes)
    {
        var word = cursor.Take();
        var isCalled = cursor.Next.Text == "(" && cursor[cursor.Position + 1].Text != "*";
        var hasAddress = Keywords.TakesAddress(word.Text) && BeginsAddress(cursor.Next);
        if (isCalled || hasAddress)
        {
            cursor.Skip();
        }

        if (!Keywords.IsMemorySpace(word.Text) || (isCalled && !hasAddress))
        {
            return word;
        }

        attributes.MemorySpace ??= word;
        scope.MemorySpace ??= word;
        return null;
    }

    private bool IsAtMemorySpaceBeforeName => Keywords.IsMemorySpace(cursor.Next.Text) && !IsDeclaredName(hasType: true);

    /// <summary>The pointers, arrays and functions around a name, in the order in which they apply to the type before it.</summary>
    private List<Func<CType, CType>> ReadSteps(Attributes attributes, out Token? name)
    {
        using var level = cursor.Limits.Nest(cursor.Next);
        List<Func<CType, CType>> steps = [], suffixes = [], inner = [];
        while (cursor.Next.Text == "*" || Keywords.IsQualifier(cursor.Next.Text) || Attributes.Begins(cursor.Next.Text)
            || IsAtMemorySpaceBeforeName)
        {
            if (IsAtMemorySpaceBeforeName)
            {
                ReadUnknownWord(attributes);
            }
            else if (!attributes.Read(cursor, scope) && cursor.Take() is { Text: "*" } star)
            {
                steps.Add(referenced => PointerTo(referenced, star));
            }

            CheckDepth(steps);
        }

        name = cursor.Next.IsName ? cursor.Take() : null;
        if (name is null && cursor.Next.Text == "(" && cursor[cursor.Position + 1] is { IsName: true } or { Text: "*" or "(" })
        {
            cursor.Take();
            inner = ReadSteps(attributes, out name);
            cursor.Expect(")");
        }

        while (cursor.Next is { Text: "[" or "(" } or { IsName: true })
        {
            var token = cursor.Next;
            if (token.Text == "[")
            {
                suffixes.Add(ReadBrackets());
            }
            else if (token.Text == "(")
            {
                cursor.Skip();
                suffixes.Add(_ => Sizeless(token));
            }
            else if (token.Text == "typedef" || Keywords.BeginsType(token.Text) && !Attributes.Begins(token.Text))
            {
                break;
            }
            else if (!attributes.Read(cursor, scope))
            {
                ReadUnknownWord(attributes);
            }

            CheckDepth(suffixes);
        }

        suffixes.Reverse();
        return [.. steps, .. suffixes, .. inner];
    }

    private void ReadUnknownWord(Attributes attributes)
    {
        if (TakeUnknownWord(attributes) is { } word)
        {
            attributes.Problem ??= scope.Undefined(word);
        }
    }

    private PointerType PointerTo(CType referenced, Token star) =>
        new(referenced, scope.Target) { Problem = scope.Target.PointerSize is null ? scope.Target.Unsized(star) : null };

    private void CheckDepth(List<Func<CType, CType>> steps)
    {
        if (steps.Count > Limits.MostDepth + 1)
        {
            throw Limits.TooDeep(cursor[cursor.Position - 1]);
        }
    }

    private Func<CType, CType> ReadBrackets()
    {
        var end = cursor.After(cursor.Position);
        var open = cursor.Take();
        try
        {
            var count = cursor.Next.Text == "]" ? (long?)null : new Expression(cursor, scope).ReadNumber().Value;
            cursor.Expect("]");
            return element => new ArrayType(open, element, count);
        }
        catch (UsbException failure) when (cursor.Limits.CanPassOver(failure))
        {
            cursor.Position = Math.Max(cursor.Position, end);
            return element => new ArrayType(open, element, 0) { Problem = failure };
        }
    }
}
