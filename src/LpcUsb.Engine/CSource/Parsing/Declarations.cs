namespace LpcUsb.CSource;

/// <summary>Reads the types and variables of a preprocessed text. It passes over functions, and over what it cannot read.</summary>
internal sealed class Declarations
{
    private readonly TokenCursor cursor;
    private readonly List<(int Start, int End, UsbException Failure)> unread = [];
    private readonly Func<Token, CType, TokenCursor, CType>? assumeType;

    /// <summary>
    /// <paramref name="assumeType"/> may give a variable another type, by its name, its declared type and the initialiser ahead.
    /// </summary>
    public Declarations(
        Preprocessor source, SourceOptions options, Func<Token, CType, TokenCursor, CType>? assumeType = null, TokenList? tokens = null)
    {
        this.assumeType = assumeType;
        (cursor, Scope) = (new(tokens ?? source.Tokens, source.Limits.Copy()), new(options, source.Headers));
        while (!cursor.IsAtEnd)
        {
            var start = cursor.Position;
            try
            {
                cursor.Diagnostic = null;
                ReadDeclaration();
            }
            catch (UsbException failure) when (cursor.Limits.CanPassOver(failure))
            {
                Recover(start);
                unread.Add((start, cursor.Position, failure));
            }
        }
    }

    public Scope Scope { get; }

    /// <summary>Those that have an initialiser, in order.</summary>
    public List<Variable> Variables { get; } = [];

    /// <summary>Why the first declaration that holds such a token could not be read; null if there is none.</summary>
    public UsbException? FailureAround(Func<Token, bool> matches) =>
        unread.Find(part => Enumerable.Range(part.Start, part.End - part.Start).Any(position => matches(cursor[position]))).Failure;

    public static bool SkipAssertion(TokenCursor cursor)
    {
        var isAssertion = cursor.Next.Text is "_Static_assert" or "static_assert";
        cursor.Position = isAssertion ? cursor.After(cursor.Position + 1) : cursor.Position;
        return isAssertion;
    }

    private void ReadDeclaration()
    {
        // What is within C++'s extern "C" { } and namespaces is read as if it were outside them.
        var second = cursor[cursor.Position + 1];
        if ((cursor.Next.Text == "extern" && second.IsString) || (cursor.Next.Text == "namespace" && second.IsName))
        {
            cursor.Position += 2;
            cursor.Accept("{");
            return;
        }

        if (cursor.Accept(";") || cursor.Accept("}") || SkipAssertion(cursor))
        {
            return;
        }

        var reader = new TypeReader(cursor, Scope);
        var specifiers = reader.ReadSpecifiers();
        do
        {
            var declarator = reader.ReadDeclarator(specifiers);
            if (declarator.IsFunction && !specifiers.IsTypedef && cursor.Next.Text is not ("," or ";" or "="))
            {
                // A function's body; or the call of an unknown macro, after which the next declaration begins.
                cursor.Position = cursor.Next.Text == "{" ? cursor.After(cursor.Position) : cursor.Position;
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
                DeclareVariable(name, declarator);
            }
        }
        while (cursor.Accept(","));

        // A pasted declaration often lacks its semicolon.
        if (!cursor.IsAtEnd)
        {
            cursor.Expect(";");
        }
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

    private void DeclareType(Token name, Declarator declarator)
    {
        var (type, attributes) = (declarator.Type, declarator.Attributes);
        if (Scope.BuiltIn.Find(name) is ScalarType { IsBigEndian: not null } ordered && ordered.Size == type.Size)
        {
            type = ordered;
        }

        // A structure that __packed has packed has its alignment already.
        var alignment = attributes.Alignment ?? (attributes.IsQualifiedPacked && type is not RecordType ? 1 : null);
        Scope.Typedefs[name.Text] = new AliasType(name.Text, type, alignment)
        {
            Problem = attributes.Problem,
            Diagnostic = cursor.Diagnostic,
        };
    }

    private void DeclareVariable(Token name, Declarator declarator)
    {
        // IAR places a variable with @.
        if (cursor.Accept("@"))
        {
            cursor.Skip();
        }

        if (cursor.Next.Text is not ("=" or "{"))
        {
            if (!Scope.Variables.ContainsKey(name.Text))
            {
                var diagnostic = Diagnostic.Worse(cursor.Diagnostic, declarator.Type.Diagnostic);
                Scope.Variables[name.Text] = new(name, declarator.Type) { Diagnostic = diagnostic };
            }

            return;
        }

        cursor.Accept("=");

        // No function has an initialiser, so this is the call of a macro that declares a variable.
        var type = declarator.IsFunction ? new UnknownType("macro", Scope.Undefined(name)) : declarator.Type;
        var start = cursor.Position;
        type = assumeType?.Invoke(name, type, cursor) ?? type;

        // An earlier declaration may have given the size that this one leaves out.
        if (type.Plain is ArrayType { Count: null } && Scope.Variables.TryGetValue(name.Text, out var earlier)
            && earlier is { Bytes.Length: 0, Type.Plain: ArrayType { Count: not null } })
        {
            type = earlier.Type;
        }

        // Known before its value is, since a descriptor may hold its own size.
        Scope.Variables[name.Text] = new(name, type);
        var variable = Scope.Variables[name.Text] = Initializer.Read(cursor, Scope, name, type);
        Variables.Add(variable);
        while (variable.Problem is not null && !cursor.IsAtEnd && cursor.Next.Text is not ("," or ";"))
        {
            cursor.Skip();
        }

        variable.Extent = (start, cursor.Position);
    }

    /// <summary>Goes to the end of a declaration that could not be read: a semicolon, or the end of what may be a function.</summary>
    private void Recover(int start)
    {
        var failedAt = Math.Max(cursor.Position, start + 1);
        for (cursor.Position = start; !cursor.IsAtEnd;)
        {
            var isLast = cursor.Next.Text == ";"
                || (cursor.Next.Text == "{" && cursor.Position > start && cursor[cursor.Position - 1].Text == ")");
            cursor.Skip();
            if (isLast && cursor.Position >= failedAt)
            {
                return;
            }
        }
    }
}
