namespace LpcUsb.CSource;

/// <summary>May give a variable another type, by its name, its declared type and the initialiser ahead.</summary>
internal delegate CType TypeAssumption(Token name, CType declared, TokenCursor initialiser);

/// <summary>Reads the types and variables of a preprocessed text. It passes over functions, and over what it cannot read.</summary>
internal sealed class Declarations
{
    private readonly TokenCursor cursor;
    private readonly List<(int Start, int End, UsbException Failure)> unread = [];

    private Declarations(TokenCursor cursor, Scope scope, TypeAssumption? assumeType)
    {
        this.cursor = cursor;
        Scope = scope;
        var reader = new DeclarationReader(cursor, scope, assumeType, Variables);
        var namespaces = new NamespaceReader(cursor, scope);
        while (!cursor.IsAtEnd)
        {
            var start = cursor.Position;
            try
            {
                cursor.Diagnostic = null;
                namespaces.CloseEnded();
                if (!namespaces.TryOpen())
                {
                    reader.Read();
                }
            }
            catch (UsbException failure) when (cursor.Limits.CanPassOver(failure))
            {
                Recover(start);
                unread.Add((start, cursor.Position, Cpp.FindCause(cursor, start, isMember: false, scope.IsCpp) ?? failure));
            }
            catch (UsbException failure) when (failure.Error == UsbError.InvalidData)
            {
                throw failure.Adding($"More than {Limits.MostFailures} parts of the source cannot be read, so reading ends here.");
            }
        }

        namespaces.CloseEnded();
    }

    public Scope Scope { get; }

    /// <summary>Those that have an initialiser, in order.</summary>
    public List<Variable> Variables { get; } = [];

    /// <summary><paramref name="tokens"/> are read in place of the source's own.</summary>
    public static Declarations Read(Preprocessor source, SourceOptions options, TypeAssumption? assumeType = null, TokenList? tokens = null)
    {
        var isCpp = Cpp.IsWrittenIn(source.Tokens, source.Limits);
        Dictionary<string, Variable>? later = null;

        // Null if it must be read again. Only the variables' types are then kept, so that two readings are never in memory.
        Declarations? TryRead(bool isLast)
        {
            var limits = source.Limits.Copy();
            var scope = new Scope(options, source.Headers, isCpp ? new(limits) : null)
            {
                LaterVariables = later,
                OtherProcessorHeader = source.OtherProcessorHeader,
            };
            var declarations = new Declarations(new(tokens ?? source.Tokens, limits), scope, assumeType);
            var tookWrongSize = scope.TakenFromLater.Any(name => SizeOf(scope.Variables, name) != SizeOf(later!, name));
            if (isLast || !(scope.IsProvisional || tookWrongSize))
            {
                scope.LaterVariables = [];
                return declarations;
            }

            later = scope.Variables.Where(pair => pair.Value.Extent.End > 0).ToDictionary(
                pair => pair.Key, pair => new Variable(pair.Value.Name, pair.Value.Type) { Diagnostic = pair.Value.Diagnostic });
            return null;
        }

        // SDCC lets sizeof name an array that is defined further down, whose size only a first reading can give. If the second
        // then cannot read that array, a third passes the failure on.
        return TryRead(isLast: false) ?? TryRead(isLast: false) ?? TryRead(isLast: true)!;
    }

    /// <summary>Why the first declaration that holds such a token could not be read; null if there is none.</summary>
    public UsbException? FailureAround(Func<Token, bool> matches) =>
        unread.Find(part => Enumerable.Range(part.Start, part.End - part.Start).Any(position => matches(cursor[position]))).Failure;

    /// <summary>Why the declaration at a position could not be read; null if it could.</summary>
    public UsbException? FailureAt(int position) => unread.Find(part => part.Start <= position && position < part.End).Failure;

    private static int? SizeOf(Dictionary<string, Variable> variables, string name) =>
        variables.TryGetValue(name, out var variable) && variable.Type.Problem is null ? variable.Type.Size : null;

    /// <summary>Goes to the end of a declaration that could not be read: a semicolon, or the end of what may be a function.</summary>
    private void Recover(int start)
    {
        var failedAt = Math.Max(cursor.Position, start + 1);
        var mayBeFunctionOfCpp = Scope.IsCpp;
        for (cursor.Position = start; !cursor.IsAtEnd;)
        {
            var followsParameters = cursor.Position > start && cursor[cursor.Position - 1].Text is ")" or "const" or "noexcept";
            var isLast = cursor.Next.Text == ";" || (cursor.Next.Text == "{" && (followsParameters || mayBeFunctionOfCpp));
            mayBeFunctionOfCpp &= cursor.Next.Text is not ("=" or "class" or "struct" or "union" or "enum");
            cursor.Skip();
            if (isLast && cursor.Position >= failedAt)
            {
                return;
            }
        }
    }
}
