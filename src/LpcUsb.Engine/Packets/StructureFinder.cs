using LpcUsb.CSource;
using LpcUsb.Text;

namespace LpcUsb.Packets;

/// <summary>Finds the structure of a source that the user means.</summary>
internal static class StructureFinder
{
    private const int MostNamesListed = 20;

    public static CType Find(ParsedSource parsed, string? name)
    {
        var source = parsed.Preprocessor;
        var declarations = parsed.Declarations;
        if (name is null && source is { IsPasted: true, Tokens: [.., var last] } && AreMembersAlone(declarations.Scope))
        {
            name = "Packet";
            TokenList tokens = [new("struct", 1), new(name, 1), new("{", 1), .. source.Tokens, new("}", last.Line) { Pack = source.Pack }];
            declarations = Declarations.Read(source, parsed.Options, tokens: tokens);
        }

        return name is null ? Only(declarations, source) : Find(declarations, source, name.Trim());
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

        if (all.Count == 0 && declarations.FailureAround(token => token is { Text: "class", Header: null }) is { } ofClass)
        {
            throw ofClass;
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
        var scope = declarations.Scope;
        var words = name.Split([' '], StringSplitOptions.RemoveEmptyEntries);
        var isTag = words is ["struct" or "union", _];
        var word = (isTag ? words[1] : name).TrimStart(':');
        if ((!isTag && scope.Typedefs.TryGetValue(word, out var exact)) || scope.Tags.TryGetValue(word, out exact))
        {
            return exact;
        }

        var known = isTag ? scope.Tags : scope.Typedefs.Concat(scope.Tags);
        foreach (var comparison in new[] { StringComparison.Ordinal, StringComparison.OrdinalIgnoreCase })
        {
            var similar = known.Where(pair => QualifiedNames.EndsWith(pair.Key, word, comparison)).ToList();
            if (similar.Select(pair => pair.Value.Plain).Distinct().Count() == 1)
            {
                return similar[0].Value;
            }

            if (similar.Exists(pair => QualifiedNames.IsQualified(pair.Key)))
            {
                var choices = ListText.FirstOf(similar.Select(pair => SafeText.ForTerminal(pair.Key, 100)).Distinct(), MostNamesListed);
                throw new UsbException(UsbError.InvalidData,
                    $"The source declares several types '{SafeText.ForTerminal(name, 60)}'. Choose from: {choices}.");
            }
        }

        // Between two words that nothing defines, the reader cannot tell the name from the macro.
        var mention = source.Tokens.TakeWhile(token => token.Text != word).Count();
        var neighbour = mention + 1 >= source.Tokens.Count ? null : scope.FindType(source.Tokens[mention + 1]);
        throw declarations.FailureAround(token => token.Text == word)
            ?? (neighbour?.Problem is null ? null : scope.Undefined(source.Tokens[mention + 1]))
            ?? Unchosen($"The source declares no type '{SafeText.ForTerminal(name, 60)}'", "Choose from", Candidates(scope), source);
    }

    private static UsbException Unchosen(string lead, string request, List<CType> choices, Preprocessor source)
    {
        var names = choices.Where(type => type is not RecordType { HasTag: false }).Select(type => type.Name).Distinct().ToList();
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
            names.Count == 0 && source.Macros.AsksForCpp ? "If it is declared only for C++, give -Define __cplusplus." : "",
        ];
        return new(UsbError.InvalidData, string.Join(" ", sentences.Where(sentence => sentence.Length > 0)));
    }
}
