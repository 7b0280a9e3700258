namespace LpcUsb.CSource;

/// <summary>Reads one declaration of types, variables or a function into the scope.</summary>
/// <param name="cursor">Stands at its first token.</param>
/// <param name="scope">Gets what it declares.</param>
/// <param name="assumeType">Null to take each variable as it is declared.</param>
/// <param name="initialised">Gets the variables that have an initialiser.</param>
internal sealed class DeclarationReader(
    TokenCursor cursor, Scope scope, TypeAssumption? assumeType = null, List<Variable>? initialised = null)
{
    public static bool SkipAssertion(TokenCursor cursor)
    {
        if (cursor.Next.Text is not ("_Static_assert" or "static_assert"))
        {
            return false;
        }

        cursor.Position = cursor.After(cursor.Position + 1);
        return true;
    }

    public void Read()
    {
        // What is within C++'s extern "C" { } is read as if it were outside it.
        if (cursor.Next.Text == "extern" && cursor[cursor.Position + 1].IsString)
        {
            cursor.Position += 2;
            cursor.Accept("{");
            return;
        }

        if (!cursor.Accept(";") && !cursor.Accept("}") && !SkipAssertion(cursor) && !TryReadCpp())
        {
            ReadNames(new TypeReader(cursor, scope).ReadSpecifiers());
        }
    }

    /// <summary>Takes what begins with "using", and refuses a class or a template. False if something else is next.</summary>
    public bool TryReadCpp()
    {
        if (scope.Names is not { } names)
        {
            return false;
        }

        var first = cursor.Next;
        var second = cursor[cursor.Position + 1];
        if (Cpp.BeginsClass(cursor, cursor.Position))
        {
            var refusal = Cpp.Refuse(first, "begins a class");
            scope.Tags[scope.Declare(second)] = new UnknownType(second.Text, refusal);
            throw refusal;
        }

        if (first.Text == "template" && second.Text == "<")
        {
            throw Cpp.Refuse(first, "begins a template");
        }

        if (first.Text != "using" || !second.IsName)
        {
            return false;
        }

        cursor.Position += 2;
        cursor.Limits.CountNames(second);
        if (second.Text == "namespace")
        {
            names.Use(cursor.Take());
        }
        else if (cursor.Next.Text == ";")
        {
            names.Alias(QualifiedNames.LastPart(second.Text), scope.Resolve(second));
        }
        else
        {
            ReadAlias(second);
        }

        ReadEnd();
        return true;
    }

    /// <summary>Reads the rest of a declaration, after the words that hold for each name in it.</summary>
    public void ReadNames(Specifiers specifiers)
    {
        var reader = new TypeReader(cursor, scope);
        do
        {
            var declarator = reader.ReadDeclarator(specifiers);
            if (declarator.IsFunction && !specifiers.IsTypedef && cursor.Next.Text is not ("," or ";" or "="))
            {
                SkipFunction(declarator);
                return;
            }

            NoteIgnoredPacking(specifiers, declarator);
            if (declarator.Name is not { } name)
            {
                continue;
            }

            if (specifiers.IsTypedef)
            {
                DeclareType(name, declarator);
            }
            else
            {
                NotePossibleMacro(specifiers, name);
                DeclareVariable(name, declarator, specifiers.IsConstant);
            }
        }
        while (cursor.Accept(","));
        ReadEnd();
    }

    private static void NoteIgnoredPacking(Specifiers specifiers, Declarator declarator)
    {
        if (specifiers is { DefinesType: true, Type: RecordType { Alignment: > 1 } record } && declarator.Attributes.IsPacked)
        {
            var problem = "is not packed: gcc ignores the attribute where it stands. "
                + "To pack it, put the attribute right after its closing brace";
            record.Diagnostic = Diagnostic.Worse(record.Diagnostic, Diagnostic.Warning(declarator.Name ?? record.At, problem));
        }
    }

    // In "struct s { } ATTR_PK;" the last word reads as a variable, but is spelled as a macro.
    private void NotePossibleMacro(Specifiers specifiers, Token name)
    {
        var isLikeMacro = !name.Text.Any(char.IsLower) || name.Text.StartsWith("__", StringComparison.Ordinal);
        if (specifiers is { DefinesType: true, Type: RecordType { HasPadding: true } record }
            && isLikeMacro && cursor.Next.Text == ";" && scope.Headers.AreMissing)
        {
            var problem = "is taken for a variable, but may be a macro that packs the structure, from a header that was not found. "
                + "Give its folder with -IncludePath";
            record.Diagnostic = Diagnostic.Worse(record.Diagnostic, Diagnostic.Warning(name, problem));
        }
    }

    // A pasted declaration often lacks its semicolon.
    private void ReadEnd()
    {
        if (!cursor.IsAtEnd)
        {
            cursor.Expect(";");
        }
    }

    /// <summary>Passes over a body. With none it is the call of an unknown macro, after which the next declaration begins.</summary>
    private void SkipFunction(Declarator declarator)
    {
        if (cursor.Next.Text != "{")
        {
            return;
        }

        // C++ may call it in a constant, which must then be refused for what it is.
        if (scope.IsCpp && declarator.Name is { } name && !QualifiedNames.IsQualified(name.Text))
        {
            scope.Variables[scope.Declare(name)] = new(name, declarator.Type);
        }

        cursor.Skip();
    }

    /// <summary>What follows "using name". If that fails, the name must still hide any other further out.</summary>
    private void ReadAlias(Token name)
    {
        var start = cursor.Position + 1;
        try
        {
            cursor.Expect("=");
            var reader = new TypeReader(cursor, scope);
            var declarator = reader.ReadDeclarator(reader.ReadSpecifiers(hasName: false));
            if (cursor.Next.Text != ";" && !cursor.IsAtEnd)
            {
                throw cursor.Unexpected("';'");
            }

            DeclareType(name, declarator);
        }
        catch (UsbException failure) when (cursor.Limits.CanPassOver(failure))
        {
            var cause = Cpp.FindCause(cursor, start, isMember: false, isKnownAsCpp: true) ?? failure;
            scope.Typedefs[scope.Declare(name)] = new UnknownType(name.Text, cause);
            while (!cursor.IsAtEnd && cursor.Next.Text != ";")
            {
                cursor.Skip();
            }
        }
    }

    private void DeclareType(Token name, Declarator declarator)
    {
        var type = declarator.Type;
        var attributes = declarator.Attributes;
        if (scope.BuiltIn.Find(name) is ScalarType { IsBigEndian: not null } ordered && ordered.Size == type.Size)
        {
            type = ordered;
        }

        // A structure that __packed has packed has its alignment already.
        var alignment = attributes.Alignment ?? (attributes.IsQualifiedPacked && type is not RecordType ? 1 : null);
        scope.Typedefs[scope.Declare(name)] = new AliasType(name.Text, type, alignment)
        {
            Problem = attributes.Problem ?? (type.Innermost is PointerType ? attributes.ProblemOfMemorySpace() : null),
            Diagnostic = cursor.Diagnostic,
        };
    }

    private void DeclareVariable(Token name, Declarator declarator, bool isConstant)
    {
        // IAR and XC8 place a variable with @.
        if (cursor.Accept("@"))
        {
            cursor.Skip();
        }

        var fullName = scope.Declare(name);
        scope.Variables.TryGetValue(fullName, out var earlier);
        if (cursor.Next.Text is not ("=" or "{"))
        {
            var diagnostic = Diagnostic.Worse(cursor.Diagnostic, declarator.Type.Diagnostic);
            scope.Variables[fullName] = earlier ?? new(name, declarator.Type) { Diagnostic = diagnostic };
            return;
        }

        cursor.Accept("=");
        using var owner = scope.Names?.OpenOwner(fullName);
        var start = cursor.Position;
        var type = TypeToInitialise(name, declarator, earlier);

        // Known before its value is, since a descriptor may hold its own size.
        scope.Variables[fullName] = new(name, type);
        var variable = Initializer.Read(cursor, scope, name, type);
        scope.Variables[fullName] = variable;
        initialised?.Add(variable);
        while (variable.Problem is not null && !cursor.IsAtEnd && cursor.Next.Text is not ("," or ";"))
        {
            cursor.Skip();
        }

        // What follows a value that was read only in part would change it.
        if (type.Plain is ScalarType && !cursor.IsAtEnd && cursor.Next.Text is not ("," or ";"))
        {
            variable.Problem ??= cursor.Unexpected("';'");
        }

        variable.Extent = (start, cursor.Position);
        variable.IsConstant = isConstant;
    }

    private CType TypeToInitialise(Token name, Declarator declarator, Variable? earlier)
    {
        if (scope.IsCpp && declarator.Type is UnknownType { Name: "auto" })
        {
            return TypeOfValue(name);
        }

        // No function has an initialiser, so this is the call of a macro that declares a variable.
        var type = declarator.IsFunction ? new UnknownType("macro", scope.Undefined(name)) : declarator.Type;
        type = assumeType?.Invoke(name, type, cursor) ?? type;

        // An earlier declaration may have given the size that this one leaves out.
        var isSizedEarlier = earlier is { Bytes.Length: 0, Type.Plain: ArrayType { Count: not null } };
        return type.Plain is ArrayType { Count: null } && isSizedEarlier ? earlier!.Type : type;
    }

    /// <summary>What "auto" stands for, if a whole number is next.</summary>
    private CType TypeOfValue(Token name)
    {
        var start = cursor.Position;
        try
        {
            cursor.Accept("{");
            return new Expression(cursor, scope).ReadNumber().Type;
        }
        catch (UsbException failure) when (cursor.Limits.CanPassOver(failure))
        {
            return new UnknownType(name.Text, failure);
        }
        finally
        {
            cursor.Position = start;
        }
    }
}
