using LpcUsb.CSource;
using LpcUsb.Fields;
using LpcUsb.Text;

namespace LpcUsb.Packets;

/// <summary>Makes a layout of a structure or union that C source declares.</summary>
internal sealed class SourceLayout
{
    private const int MostNamesListed = 20;

    // Each costs another reading of the source.
    private const int MostCompilersTried = 4;

    // PowerShell keeps these names for itself on every object.
    private static readonly string[] Reserved = ["PSObject", "PSBase", "PSAdapted", "PSExtended", "PSTypeNames"];

    private readonly bool isBigEndian;
    private int parts;
    private long characters;

    private SourceLayout(bool isBigEndian) => this.isBigEndian = isBigEndian;

    /// <summary>With no <paramref name="name"/>, the source must leave no doubt which structure is meant.</summary>
    public static PacketLayout Read(string text, string? name, SourceOptions options, Action<string> warn)
    {
        var source = new Preprocessor(text, options);
        return Of(Choose(source, name, options), source, text, name, options, warn);
    }

    /// <summary>One of several structures of a source that has been read already.</summary>
    public static PacketLayout Read(
        string text, string name, Preprocessor source, Declarations declarations, SourceOptions options, Action<string> warn) =>
        Of(Find(declarations, source, name.Trim()), source, text, name, options, warn);

    private static PacketLayout Of(CType type, Preprocessor source, string text, string? name, SourceOptions options, Action<string> warn)
    {
        if (type.Known().Plain is not RecordType record)
        {
            throw new UsbException(
                UsbError.InvalidData, $"{type.Name} is not a structure or a union. Name one, or declare one that holds it.");
        }

        type.Diagnostic?.Report(warn);
        if (source.ErrorDirective is { } errorDirective)
        {
            warn(errorDirective);
        }

        var root = record.Size <= PacketLayout.MostBytes
            ? new SourceLayout(options.IsBigEndian).Group(record, type.Name, isLast: true)
            : throw record.At.Beyond(
                $"has {record.Size} bytes, and a layout has at most {PacketLayout.MostBytes}. Describe a part of it");
        var layout = root.Parts.Length > 0
            ? new PacketLayout(type is AliasType ? type.Name : record.Name.Split(' ')[^1], root, options.IsBigEndian)
            : throw record.At.Invalid("has no members. Name a structure that has some");

        // Firmware that was never built with gcc may pack its structures only for its own compiler.
        var compilers = layout.Fields.Any(field => field.Padding > 0) ? source.Macros.CompilersAskedFor : [];
        foreach (var compiler in compilers.Take(MostCompilersTried))
        {
            if (SizeOf(text, name, options with { Defines = [.. options.Defines, compiler.Text] }) is { } size && size < layout.Size)
            {
                warn(compiler.Describe($"is not defined, so {layout.Name} has {layout.Size} bytes; for that compiler it has {size}. "
                    + $"Say which holds with -Define {compiler.Text} or -Define '!{compiler.Text}'"));
                break;
            }
        }

        return layout;
    }

    private static CType Choose(Preprocessor source, string? name, SourceOptions options)
    {
        var declarations = new Declarations(source, options);
        if (name is null && source is { IsPasted: true, Tokens: [.., var last] } && AreMembersAlone(declarations.Scope))
        {
            name = "Packet";
            TokenList tokens = [new("struct", 1), new(name, 1), new("{", 1), .. source.Tokens, new("}", last.Line) { Pack = source.Pack }];
            declarations = new(source, options, tokens: tokens);
        }

        return name is null ? Only(declarations, source) : Find(declarations, source, name.Trim());
    }

    /// <summary>Null if the source cannot be read with these options.</summary>
    private static int? SizeOf(string text, string? name, SourceOptions options)
    {
        try
        {
            var type = Choose(new(text, options), name, options);
            return type is { Problem: null, Diagnostic: not { Level: DiagnosticLevel.Error } } ? type.Size : null;
        }
        catch (UsbException)
        {
            return null;
        }
    }

    /// <summary>Variables with no named structure among them stand for a structure of them.</summary>
    private static bool AreMembersAlone(Scope scope) => scope.Typedefs.Count == 0
        && scope.Records.TrueForAll(record => !record.HasTag)
        && scope.Variables.Count > Math.Min(1, scope.Records.Count);

    /// <summary>The structures of the user's own text, each under its first typedef if it has one.</summary>
    private static List<CType> Candidates(Scope scope)
    {
        var aliases = scope.Typedefs.Values.ToLookup(alias => alias.Plain);
        return [.. scope.Records.Where(record => record.At.Header is null).Select(record => aliases[record].FirstOrDefault() ?? record)];
    }

    private static CType Only(Declarations declarations, Preprocessor source)
    {
        if (declarations.FailureAround(token => token is { Text: "struct" or "union", Header: null }) is { } failure)
        {
            throw failure;
        }

        // Those that are only parts of another are not meant.
        var all = Candidates(declarations.Scope);
        var held = new HashSet<CType>();
        all.ForEach(type => NoteParts(type.Plain, held));
        if (all.FindAll(type => !held.Contains(type.Plain)) is [var only])
        {
            return only;
        }

        var lead = all.Count == 0 ? "The source declares no structure" : "The source declares several structures";
        throw all.Find(type => source.IsPasted && type.Problem is not null)?.Problem ?? Unchosen(lead, "Give -Name, from", all, source);
    }

    private static void NoteParts(CType type, HashSet<CType> held)
    {
        var inner = type is ArrayType array ? [array.Element] : (type as RecordType)?.Members.Select(member => member.Type) ?? [];
        foreach (var part in inner.Select(part => part.Plain).Where(held.Add))
        {
            NoteParts(part, held);
        }
    }

    private static CType Find(Declarations declarations, Preprocessor source, string name)
    {
        var (scope, words) = (declarations.Scope, name.Split([' '], StringSplitOptions.RemoveEmptyEntries));
        var isTag = words is ["struct" or "union", _];
        var word = isTag ? words[1] : name;
        List<KeyValuePair<string, CType>> known = [.. isTag ? [] : scope.Typedefs, .. scope.Tags];
        var similar = known.FindAll(pair => pair.Key.Equals(word, StringComparison.OrdinalIgnoreCase));
        var found = similar.Find(pair => pair.Key == word).Value
            ?? (similar.Select(pair => pair.Value.Plain).Distinct().Count() == 1 ? similar[0].Value : null);
        if (found is not null)
        {
            return found;
        }

        // Between two words that nothing defines, the reader cannot tell the name from the macro.
        var mention = source.Tokens.TakeWhile(token => token.Text != word).Count();
        var neighbour = mention + 1 >= source.Tokens.Count ? null : scope.FindType(source.Tokens[mention + 1].Text);
        throw declarations.FailureAround(token => token.Text == word)
            ?? (neighbour?.Problem is null ? null : scope.Undefined(source.Tokens[mention + 1]))
            ?? Unchosen($"The source declares no type '{SafeText.ForTerminal(name, 60)}'", "Choose from", Candidates(scope), source);
    }

    private static UsbException Unchosen(string lead, string request, List<CType> choices, Preprocessor source)
    {
        var names = choices.Where(type => type is not RecordType { HasTag: false }).Select(type => type.Name).ToList();
        var listed = string.Join(", ", names.Take(MostNamesListed)) + (names.Count > MostNamesListed ? " and others" : "");
        string[] sentences =
        [
            lead + ".",
            names.Count > 0 ? $"{request}: {listed}."
                : "Name one of its headers' structures, or write one like 'struct { uint8_t op; }'.",
            source.Headers.AreMissing
                ? $"It may be in a header that was not found ({source.Headers.Missing}): give its folder with -IncludePath."
                : "",
            source.HidingName?.Describe("is not defined, so some declarations are left out; give it with -Define") ?? "",
        ];
        return new(UsbError.InvalidData, string.Join(" ", sentences.Where(sentence => sentence.Length > 0)));
    }

    private static string NameOf(CType type)
    {
        var sizes = "";
        for (; type is ArrayType array; type = array.Element)
        {
            sizes += $"[{array.Count}]";
        }

        return type.Name + sizes;
    }

    private GroupShape Group(RecordType record, string typeName, bool isLast)
    {
        // PowerShell cannot tell names apart by their letter case.
        var taken = new HashSet<string>(Reserved, StringComparer.OrdinalIgnoreCase);
        var repeats = 1;
        string Unique(string name)
        {
            var unique = name;
            while (!taken.Add(unique))
            {
                unique = $"{name}_{++repeats}";
            }

            return unique;
        }

        Part[] named = [.. Parts(record, isLast).Select(part => part with { Name = Unique(part.Name) })];
        var group = new GroupShape(typeName, record.Size, named);
        return group.ValueCount <= PacketLayout.MostValues ? group : throw TooMany(record.At);
    }

    private static UsbException TooMany(Token at) =>
        at.Beyond($"takes the layout past {PacketLayout.MostValues} values. "
            + "Describe a part of the packet, or make a large array one of uint8_t");

    private static bool EndsOpen(CType type) => type.Plain is RecordType { HasOpenArray: true } or ArrayType { Size: 0, Element.Size: > 0 };

    private IEnumerable<Part> Parts(RecordType record, bool isLast)
    {
        foreach (var member in record.Members)
        {
            if (++parts > PacketLayout.MostValues)
            {
                throw TooMany(member.At);
            }

            characters += (member.Name?.Length ?? 0) + member.Type.Name.Length;
            if (characters > LayoutLimits.MostCharacters)
            {
                throw member.At.Beyond($"takes the layout past {LayoutLimits.MostCharacters} characters of names. Shorten them");
            }

            // Only at the very end can an array with no size take the rest. Elsewhere it only marks a place.
            var isAtEnd = isLast && (record.IsUnion || ReferenceEquals(member, record.Members[^1]));
            if (member is { Name: null, Type.Plain: RecordType nameless })
            {
                foreach (var part in Parts(nameless, isAtEnd))
                {
                    yield return part with { Offset = member.Offset + part.Offset };
                }
            }
            else if (member.Type.Size > 0 || (isAtEnd && EndsOpen(member.Type)))
            {
                yield return new(member.Name!, member.Offset, ShapeOf(member, member.Type, isAtEnd));
            }
        }
    }

    private Shape ShapeOf(Member member, CType type, bool isLast)
    {
        switch (type.Plain)
        {
            case RecordType record:
                return Group(record, type.Name, isLast);
            case ArrayType { Element.Plain: ScalarType { Stored: FieldType.UInt8, Enumerators: null } unit } array:
                var block = new Field(unit.IsText ? FieldType.Text : FieldType.Bytes, 0, array.Size);
                return new ValueShape(NameOf(type), block) { IsOpen = array.Size == 0, CountedBy = member.CountedBy };
            case ArrayType array:
                var element = ShapeOf(member, array.Element, isLast: false);
                var list =
                    new ListShape(NameOf(type), element, array.Count ?? 0) { IsOpen = array.Size == 0, CountedBy = member.CountedBy };
                return list.ValueCount <= PacketLayout.MostValues && array.Element.Size <= PacketLayout.MostBytes
                    ? list
                    : throw TooMany(member.At);
            default:
                var scalar = type.Plain as ScalarType ?? ScalarType.Unsigned;
                var order = (member.Width is null ? scalar.IsBigEndian : null) ?? isBigEndian;
                var field = Field.At(scalar.Stored, member.BitOffset % 8, member.Width) with { IsBigEndian = order };
                return new ValueShape(type.Name, field) { Names = scalar.Enumerators };
        }
    }
}
