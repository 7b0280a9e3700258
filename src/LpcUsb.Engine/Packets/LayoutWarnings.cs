using LpcUsb.CSource;

namespace LpcUsb.Packets;

/// <summary>Says why the real build may lay a structure out otherwise.</summary>
internal static class LayoutWarnings
{
    // Each costs another reading of the source.
    private const int MostCompilersTried = 4;

    /// <summary><paramref name="name"/> is what the user asked for, and <paramref name="record"/> what that is.</summary>
    public static void Report(ParsedSource source, string? name, RecordType record, PacketLayout layout, Action<string> warn)
    {
        string?[] warnings =
        [
            ErrorDirective(source),
            OfProcessor(source),
            record.HasPadding ? OfMissingHeader(source, record, layout) : null,
            layout.Fields.Any(field => field.Padding > 0) ? OfOtherCompiler(source, name, layout) : null,
        ];
        foreach (var warning in warnings.OfType<string>())
        {
            warn(warning);
        }
    }

    private static string? ErrorDirective(ParsedSource source) => source.Preprocessor.ErrorDirective;

    private static string? OfProcessor(ParsedSource source)
    {
        var sign = source.Declarations.Scope.SignOfOtherProcessor;
        return sign?.Describe("suggests a processor other than ARM, but the layout has ARM's sizes and padding. "
            + "Name the processor with -Target Avr, Pic8, Pic24, Pic32 or Arm; for any other, use packed types that say their size");
    }

    private static string? OfMissingHeader(ParsedSource source, RecordType record, PacketLayout layout)
    {
        var header = Within(record).Select(source.Preprocessor.UnknownPacking.HeaderFor).FirstOrDefault(found => found is not null);
        return header?.Describe($"was not found and may switch packing on, so {layout.Name} may not have the padding that it has here. "
            + "Give its folder with -IncludePath");
    }

    /// <summary>A structure and those in it, each once.</summary>
    private static List<RecordType> Within(RecordType record)
    {
        HashSet<RecordType> seen = [];
        List<RecordType> all = [record];
        for (var index = 0; index < all.Count; index++)
        {
            all.AddRange(all[index].Members.Select(member => member.Type.Innermost).OfType<RecordType>().Where(seen.Add));
        }

        return all;
    }

    // Firmware that was never built with gcc may pack its structures only for its own compiler.
    private static string? OfOtherCompiler(ParsedSource source, string? name, PacketLayout layout)
    {
        foreach (var compiler in CompilersAskedFor(source))
        {
            var options = source.Options with { Defines = [.. source.Options.Defines, compiler.Text] };
            if (SizeOf(source, name, options) is { } size && size < layout.Size)
            {
                return compiler.Describe($"is not defined, so {layout.Name} has {layout.Size} bytes; for that compiler it has {size}. "
                    + $"Say which holds with -Define {compiler.Text} or -Define '!{compiler.Text}'");
            }
        }

        return null;
    }

    // A copy, so that nothing holds on to the source's first reading meanwhile.
    private static List<Token> CompilersAskedFor(ParsedSource source) =>
        [.. source.Preprocessor.Macros.CompilersAskedFor.Take(MostCompilersTried)];

    /// <summary>Null if the source cannot be read with these options.</summary>
    private static int? SizeOf(ParsedSource source, string? name, SourceOptions options)
    {
        try
        {
            var type = StructureFinder.Find(source.ReadVariant("", options), name);
            return type is { Problem: null, Diagnostic: not { Level: DiagnosticLevel.Error } } ? type.Size : null;
        }
        catch (UsbException)
        {
            return null;
        }
    }
}
