using System.Globalization;
using LpcUsb.Fields;

namespace LpcUsb.CSource;

/// <summary>The macros of the compiler and of the standard headers, which are not read. Each is written as after -D.</summary>
internal static class StandardMacros
{
    private static readonly string[] OfGcc = ["__GNUC__=12", "__GNUC_MINOR__=2", "__GNUC_PATCHLEVEL__=0"];

    private static readonly string[] OfAnyCompiler =
    [
        "__STDC__", "__STDC_VERSION__=201710L", "__CHAR_BIT__=8", "CHAR_BIT=8", "__SIZEOF_LONG__=4",
        "__ORDER_LITTLE_ENDIAN__=1234", "__ORDER_BIG_ENDIAN__=4321", "NULL=0",
    ];

    /// <summary>Those that need no #include, which a paste often lacks.</summary>
    public static List<string> Predefined(SourceOptions options)
    {
        var target = options.Target;
        var isGcc = target.IsGcc && !options.IsDefined("__CC_ARM") && !options.IsDefined("__ICCARM__");
        List<string> macros = [.. isGcc ? OfGcc : [], .. OfAnyCompiler, .. target.Macros, $"__SIZEOF_INT__={target.Int.Size}"];
        macros.Add(options.IsBigEndian ? "__BYTE_ORDER__=4321" : "__BYTE_ORDER__=1234");
        if (target == Target.Arm)
        {
            macros.Add(options.IsBigEndian ? "__ARMEB__" : "__ARMEL__");
        }

        if (!options.HasSignedChar)
        {
            macros.Add("__CHAR_UNSIGNED__");
        }

        if (target.PointerSize is { } pointer)
        {
            macros.Add($"__SIZEOF_POINTER__={pointer}");
        }

        macros.AddRange([Greatest("UCHAR", 1, false, target), Greatest("USHRT", 2, false, target)]);
        macros.AddRange([Greatest("INT", target.Int.Size, true, target), Greatest("UINT", target.Int.Size, false, target)]);
        foreach (var size in new[] { 1, 2, 4, 8 })
        {
            macros.AddRange(Ranges($"INT{8 * size}", size, target));
            macros.AddRange(ConstantMakers($"INT{8 * size}", size, target));
        }

        return macros;
    }

    /// <summary>The rest of a standard header. A source that does not include it may have its own SIZE_MAX or bool.</summary>
    public static List<string> OfHeader(string name, SourceOptions options) => name.ToLowerInvariant() switch
    {
        "stdint.h" or "inttypes.h" or "cstdint" or "cinttypes" => OfStdint(options),
        "limits.h" or "climits" => OfLimits(options),
        "stdbool.h" or "cstdbool" => ["bool=bool", "true", "false=0", "__bool_true_false_are_defined"],
        _ => [],
    };

    private static List<string> OfLimits(SourceOptions options)
    {
        var target = options.Target;
        return
        [
            .. Range("SCHAR", 1, true, target), .. Range("CHAR", 1, options.HasSignedChar, target), .. Ranges("SHRT", 2, target),
            .. Ranges("INT", target.Int.Size, target), .. Ranges("LONG", 4, target), .. Ranges("LLONG", 8, target),
        ];
    }

    private static List<string> OfStdint(SourceOptions options)
    {
        var target = options.Target;
        List<string> macros = [Greatest("SIZE", target.Int.Size, false, target)];
        foreach (var size in new[] { 1, 2, 4, 8 })
        {
            macros.AddRange(Ranges($"INT_LEAST{8 * size}", size, target));
            macros.AddRange(target.LeastFastSize is { } least ? Ranges($"INT_FAST{8 * size}", Math.Max(least, size), target) : []);
        }

        if (target.PointerSize is { } pointer)
        {
            macros.AddRange([.. Ranges("INTPTR", pointer, target), .. Range("PTRDIFF", pointer, true, target)]);
        }

        if (target.IntMaxSize is { } widest)
        {
            macros.AddRange([.. Ranges("INTMAX", widest, target), .. ConstantMakers("INTMAX", widest, target)]);
        }

        if (options.WideCharacter is { } character && target.WideCharacter is { } usual)
        {
            macros.AddRange(Range("WCHAR", character.Size, character.IsSigned, target));
            macros.AddRange(Range("WINT", usual.Size, usual.IsSigned, target));

            // It is what the processor reads in one step.
            macros.AddRange(Range("SIG_ATOMIC", target == Target.Avr ? 1 : target.Int.Size, true, target));
        }

        return macros;
    }

    private static string[] Ranges(string name, int size, Target target) =>
        [.. Range(name, size, true, target), Greatest($"U{name}", size, false, target)];

    private static string[] Range(string name, int size, bool isSigned, Target target)
    {
        var least = isSigned ? $"(-{GreatestValue(size, true, target)}-1)" : $"0{Suffix(size, false, target)}";
        return [$"{name}_MIN={least}", Greatest(name, size, isSigned, target)];
    }

    private static string Greatest(string name, int size, bool isSigned, Target target) =>
        $"{name}_MAX={GreatestValue(size, isSigned, target)}";

    private static string GreatestValue(int size, bool isSigned, Target target)
    {
        var value = ulong.MaxValue >> (64 - (8 * size) + (isSigned ? 1 : 0));
        return value.ToString(CultureInfo.InvariantCulture) + Suffix(size, isSigned, target);
    }

    private static string[] ConstantMakers(string name, int size, Target target)
    {
        static string Pasted(string suffix) => suffix.Length == 0 ? "x" : $"x##{suffix}";
        return [$"{name}_C(x)={Pasted(Suffix(size, true, target))}", $"U{name}_C(x)={Pasted(Suffix(size, false, target))}"];
    }

    /// <summary>What gives a constant the type in which C calculates with a number of this size.</summary>
    private static string Suffix(int size, bool isSigned, Target target)
    {
        if (size < target.Int.Size)
        {
            return "";
        }

        var length = size == target.Int.Size ? "" : new string('L', size / 4);
        return isSigned ? length : "U" + length;
    }
}
