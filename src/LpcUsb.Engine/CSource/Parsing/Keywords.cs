namespace LpcUsb.CSource;

/// <summary>The words of a declaration: C's own, and those of gcc, Keil, IAR and CMSIS.</summary>
internal static class Keywords
{
    private static readonly HashSet<string> Basic = Set("char short int long signed unsigned float double __signed__ __signed");

    // None of these changes a layout.
    private static readonly HashSet<string> Qualifiers = Set(
        "const volatile static extern register inline restrict constexpr _Noreturn __const __volatile __volatile__ __inline __inline__ "
        + "__restrict __restrict__ __extension__ __I __O __IO __IM __OM __IOM __no_init __root __weak __flash __code __user __bitwise");

    private static readonly HashSet<string> Records = Set("struct union __PACKED_STRUCT __PACKED_UNION");

    public static bool IsBasic(string word) => Basic.Contains(word);

    public static bool IsQualifier(string word) => Qualifiers.Contains(word);

    public static bool IsRecord(string word) => Records.Contains(word);

    public static bool BeginsType(string word) =>
        IsBasic(word) || IsQualifier(word) || IsRecord(word) || word is "enum" or "void" or "__packed";

    private static HashSet<string> Set(string words) => [.. words.Split(' ')];
}
