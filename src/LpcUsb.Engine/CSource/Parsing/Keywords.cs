namespace LpcUsb.CSource;

/// <summary>The words of a declaration: C's own, and those of gcc, Keil, IAR and CMSIS.</summary>
internal static class Keywords
{
    private static readonly HashSet<string> Basic = Set("char short int long signed unsigned float double __signed__ __signed");

    // None of these changes a layout.
    private static readonly HashSet<string> Qualifiers = Set(
        "const volatile static extern register inline restrict constexpr _Noreturn __const __volatile __volatile__ __inline __inline__ "
        + "__restrict __restrict__ __extension__ __I __O __IO __IM __OM __IOM __no_init __root __weak __flash __code __user __bitwise");

    // Where a compiler of 8 or 16 bits puts a variable. Elsewhere these are names, so only their place tells that they qualify.
    private static readonly HashSet<string> MemorySpaces = Set(
        "rom ram near far huge code data idata xdata pdata bdata edata flash eeprom persistent bank0 bank1 bank2 bank3 at "
        + "ROM RAM NEAR FAR CODE DATA IDATA XDATA PDATA FLASH EEPROM PROGMEM PROGMEM_FAR EEMEM FLASHMEM _at_ "
        + "__rom __ram __near __far __huge __tiny __data __idata __xdata __pdata __bdata __eeprom __persistent __generic __at "
        + "__memx __flash1 __flash2 __flash3 __flash4 __flash5 __tinyflash __farflash __hugeflash __far_rom __xdata_rom "
        + "__prog__ __psv__ __eds__");

    private static readonly HashSet<string> Records = Set("struct union __PACKED_STRUCT __PACKED_UNION");

    public static bool IsBasic(string word) => Basic.Contains(word);

    public static bool IsQualifier(string word) => Qualifiers.Contains(word);

    public static bool IsMemorySpace(string word) => MemorySpaces.Contains(word);

    /// <summary>It places a variable at the address that follows it.</summary>
    public static bool TakesAddress(string word) => word is "at" or "_at_" or "__at";

    /// <summary>It may stand before a name, and is never that of a namespace or a structure.</summary>
    public static bool IsReserved(string word) => BeginsType(word) || word is "typedef" or "using" or "namespace" or "sizeof";

    public static bool IsRecord(string word) => Records.Contains(word);

    public static bool BeginsType(string word) =>
        IsBasic(word) || IsQualifier(word) || IsRecord(word) || word is "enum" or "void" or "__packed";

    private static HashSet<string> Set(string words) => [.. words.Split(' ')];
}
