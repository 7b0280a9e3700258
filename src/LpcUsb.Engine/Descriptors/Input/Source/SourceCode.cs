using LpcUsb.CSource;

namespace LpcUsb.Descriptors;

/// <summary>Reads the descriptors that source code initialises, and passes over all else in it.</summary>
internal sealed class SourceCode
{
    public const string TakeImage = "The built image (.elf, .axf, .hex or .bin) can be given instead.";

    private const string PassedOver = "may hold a descriptor, and is passed over";
    private const int MostNotes = 8;

    private readonly Preprocessor source;
    private readonly SourceOptions options;
    private readonly TokenList own;
    private readonly List<Variable> variables = [];
    private readonly List<SourceArray> found = [];
    private readonly List<(UsbException Failure, Variable Variable, Likelihood Likelihood)> unread = [];
    private readonly List<string> notes = [];
    private Scope scope;

    private SourceCode(string text, SourceOptions options)
    {
        this.options = options;
        source = Cpp.Preprocess(text, options);
        scope = new(options, source.Headers);
        own = source.Tokens.All(token => token.Header is null) ? source.Tokens : [.. source.Tokens.Where(token => token.Header is null)];
        if (source.Tokens.Any(token => token.Text is "=" or "{" or "[" or "@"))
        {
            Gather();
        }
    }

    /// <summary>
    /// It has functions or headers, so it is more than a paste of arrays, and what is not known for a descriptor is none.
    /// </summary>
    private bool IsProgram => source.Headers.AreMissing || own.Count < source.Tokens.Count
        || own.Where((token, at) => token.Text == ")" && at + 1 < own.Count && own[at + 1].Text == "{").Any();

    public static IReadOnlyList<InputSet> Read(string text, SourceOptions options)
    {
        // Firmware that writes a string descriptor as L"text" is built with wide characters of 16 bits.
        var code = new SourceCode(text, options = options with { HasShortWideCharacters = true });
        if (code.found.Count == 0 && (code.source.VariableHidingName ?? code.source.HidingName) is { } hidingName
            && code.unread.TrueForAll(item => item.Likelihood != Likelihood.Sure)
            && new SourceCode(text, options with { Defines = [.. options.Defines, hidingName.Text] }) is var other
            && (other.found.Count > 0 || code.own.Count == 0))
        {
            other.notes.Add(hidingName.Describe("is taken as defined, since there is no descriptor without it. Say so with -Define"));
            code = other;
        }

        return code.Finish();
    }

    /// <summary>An array is often pasted without the header that has its size, or its vendor's name for a byte.</summary>
    private static CType AssumeType(Token name, CType type, TokenCursor initialiser)
    {
        var isFlat = initialiser.Next.Text == "{" && initialiser[initialiser.Position + 1].Text is not ("{" or "." or "&" or "[");
        return type switch
        {
            ArrayType { Element.Plain: UnknownType { IsFunction: false } unknown } array
                when isFlat && !ArrayFinder.IsWide(unknown.Name) =>
                new ArrayType(name, ScalarType.Byte, array.Count is 0 ? null : array.Count),
            ArrayType { Element: { Problem: null, Size: 1 } element, Problem: { } unsized } when isFlat =>
                new ArrayType(name, element, null)
                {
                    Diagnostic = new(DiagnosticLevel.Note, $"{name.Describe("is taken to be as long as its values")} {unsized.Message}"),
                },
            UnknownType untyped when isFlat && untyped.Name == name.Text => new ArrayType(name, ScalarType.Byte, null),
            _ => type,
        };
    }

    private void Gather()
    {
        var declarations = Declarations.Read(source, options, AssumeType);

        // What C cannot read, other than one list in braces after an =, may hold arrays of another language.
        var declared = declarations.Variables.FindAll(variable =>
            variable.Problem is null || variable.Type is not UnknownType || !IsForeign(variable));
        scope = declarations.Scope;
        var end = 0;
        foreach (var (variable, isLocal) in new ArrayFinder(source, scope).Among(declared))
        {
            NoteUnreadLists(declarations, end, variable.Extent.Start);
            end = Math.Max(end, variable.Extent.End);
            variables.Add(variable);
            Judge(variable, isLocal);
        }

        NoteUnreadLists(declarations, end, source.Tokens.Count);
    }

    private void Judge(Variable variable, bool isLocal)
    {
        var failure = variable.Problem ?? SourceArray.Linked(variable);
        if (failure is null && Take(variable, isLocal))
        {
            return;
        }

        if (variable.Diagnostic is { Level: DiagnosticLevel.Error } diagnostic)
        {
            failure ??= diagnostic.ToFailure();
        }

        if (failure is not null)
        {
            var likelihood = SourceArray.LikelihoodOf(variable, WordsOf(variable), isLocal, source.Limits);
            if (likelihood == Likelihood.None && BeginsAsDescriptor(variable))
            {
                likelihood = Likelihood.Possible;
            }

            unread.Add((failure, variable, likelihood));
        }
        else if (SourceArray.WhyBytesMayDiffer(variable) is { } reason && BeginsAsDescriptor(variable))
        {
            notes.Add(variable.Name.Describe($"{PassedOver}: {reason}"));
        }
    }

    private bool BeginsAsDescriptor(Variable variable) =>
        DescriptorStart.Find(source.Tokens, variable.Extent.Start, variable.Extent.End, source.Limits) is not null;

    /// <summary>Between the variables lie the declarations that could not be read at all.</summary>
    private void NoteUnreadLists(Declarations declarations, int start, int end)
    {
        if (notes.Count <= MostNotes && DescriptorStart.Find(source.Tokens, start, end, source.Limits) is { } position)
        {
            var cause = declarations.FailureAt(position)?.Message ?? TakeImage;
            notes.Add($"{source.Tokens[position].Describe($"begins a list that {PassedOver}")} {cause}");
        }
    }

    private IReadOnlyList<Token> WordsOf(Variable variable) => source.Tokens.Between(variable.Extent.Start, variable.Extent.End);

    private bool IsForeign(Variable variable) => WordsOf(variable) is var words && words.Any(word => word.Text is "[" or "@" or "{")
        && !(words is [{ Text: "{" }, .., { Text: "}" }] && source.Tokens[variable.Extent.Start - 1].Text == "=");

    /// <summary>Returns whether it is a descriptor.</summary>
    private bool Take(Variable variable, bool isLocal)
    {
        var arrays = SourceArray.In(variable, isLocal);
        found.AddRange(arrays);
        if (found.Count > ImageScanner.MostDescriptors)
        {
            throw variable.Name.Beyond($"takes the source past {ImageScanner.MostDescriptors} descriptors. Give those of one device");
        }

        if (arrays.Count == 0 && !isLocal && SourceArray.IsMisnamed(variable))
        {
            notes.Add(variable.Name.Describe(
                $"begins with {Text.Hex.Format(variable.Bytes, 4)}, as no descriptor does, and is passed over"));
        }

        return arrays.Count > 0;
    }

    private IReadOnlyList<InputSet> Finish()
    {
        var isProgram = IsProgram;
        var (failure, _, likelihood) = unread.OrderByDescending(item => item.Likelihood).FirstOrDefault();
        if (likelihood == Likelihood.Sure || (failure is not null && found.Count == 0 && !isProgram && !ByteList.IsEscaped(own)))
        {
            throw Explained(failure!);
        }

        notes.AddRange(unread.Where(item => item.Likelihood == Likelihood.Possible).Take(MostNotes + 1).Select(item =>
            $"{item.Variable.Name.Describe(PassedOver)} {item.Failure.Message}"));
        if (found.Count == 0)
        {
            return [InputSet.Of(Unsorted(isProgram))];
        }

        var sets = SourceSorter.Sort(found, variables, isProgram);
        var types = new HashSet<CType>();
        foreach (var array in found.Where(array => array.IsUsed))
        {
            if (array.Variable.Diagnostic is { } diagnostic)
            {
                notes.Insert(0, diagnostic.Level == DiagnosticLevel.Error ? throw Explained(diagnostic.ToFailure()) : diagnostic.Message);
            }

            if (array.Padding(types) is { } padding)
            {
                notes.Insert(0, padding);
            }
            else if (array.Variable.Type.Innermost is RecordType { HasInt: true } && scope.SignOfOtherProcessor is not null)
            {
                notes.Insert(0, array.Variable.Name.Describe(
                    "has an int, which is shown with the 4 bytes of ARM. For a processor of 8 or 16 bits, give the built image"));
            }
        }

        // A project often has a device descriptor for each board, and chooses one on the compiler's command line.
        var hidingName = sets[0] is { Device: not null, HasConfiguration: true } ? null : source.VariableHidingName;
        var leftOut = source.SkippedVariable?.Message
            ?? hidingName?.Describe("is not defined, so a variable is left out. If that is a descriptor, use -Define");
        notes.AddRange(new[] { leftOut, source.ErrorDirective }.OfType<string>());
        var distinct = notes.Distinct().ToList();
        if (distinct.Count > MostNotes)
        {
            distinct[MostNotes - 1] += " There are more warnings about this source, which are left out.";
        }

        sets[0].Notes.InsertRange(0, distinct.Take(MostNotes));
        return sets;
    }

    /// <summary>Bytes that were pasted on their own are meant, whatever they are; the decoder says what is wrong with them.</summary>
    private List<byte[]> Unsorted(bool isProgram)
    {
        var arrays = variables.FindAll(variable => variable.Problem is null && SourceArray.IsOfBytes(variable));
        if (arrays.Count > 0 && !isProgram)
        {
            return arrays.ConvertAll(array => array.Diagnostic is { Level: > DiagnosticLevel.Note } diagnostic
                ? throw diagnostic.ToFailure()
                : SourceArray.BytesOf(array));
        }

        if ((ByteList.IsBare(own) && (own.Count > 0 || !isProgram)) || (ByteList.IsEscaped(own) && !isProgram))
        {
            return [ByteList.Read(own, scope, source.Limits)];
        }

        string?[] sentences =
        [
            "The source initialises no USB descriptor that can be worked out. Give the file that does.",
            notes.FirstOrDefault(),
            source.Headers.AreMissing
                ? $"If that is a header which was not found ({source.Headers.Missing}), give its folder with -IncludePath."
                : null,
            source.HidingName?.Describe("is not defined, so some declarations are left out; give it with -Define"),
            TakeImage,
        ];
        throw new UsbException(UsbError.InvalidData, string.Join(" ", sentences.OfType<string>()));
    }

    private UsbException Explained(UsbException failure) =>
        IsProgram ? failure.Adding($"{source.ErrorDirective} {TakeImage}".TrimStart()) : failure;
}
