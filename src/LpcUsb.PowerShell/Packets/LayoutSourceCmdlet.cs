using LpcUsb.CSource;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that lays out the structures of pasted C or of a file, with what the compiler's command line would say.</summary>
public abstract class LayoutSourceCmdlet : LpcCmdlet
{
    private protected const string PastedSet = "Declaration";
    private protected const string FileSet = "Path";

    /// <summary>A header or source file. Its own headers are sought beside it, and in -IncludePath.</summary>
    [Parameter(Mandatory = true, ParameterSetName = FileSet)]
    [Alias("LiteralPath")]
    public string? Path { get; set; }

    /// <summary>Folders in which to seek headers, as with the compiler's -I. By default they are sought only beside the file.</summary>
    [Parameter(ParameterSetName = PastedSet)]
    [Parameter(ParameterSetName = FileSet)]
    public string[]? IncludePath { get; set; }

    /// <summary>
    /// Macros, as with the compiler's -D: NAME, NAME=VALUE or a hashtable; !NAME says that one is not defined. By default there are
    /// only those of the target's compiler, so for code under #ifdef __CC_ARM or __ICCARM__, define that name. __CHAR_UNSIGNED__ does
    /// what -funsigned-char does.
    /// </summary>
    [Parameter(ParameterSetName = PastedSet)]
    [Parameter(ParameterSetName = FileSet)]
    public object[]? Define { get; set; }

    /// <summary>
    /// The processor, with its usual compiler. The default is Arm, with a warning if the source seems to be for another.
    /// Arm (arm-none-eabi-gcc): int and pointers have 4 bytes, long long and double are aligned to 8, char is unsigned, enumerations
    /// are short.
    /// Avr (avr-gcc): int and pointers have 2 bytes and double 4, nothing is padded, char is signed.
    /// Pic8 (XC8 for C99; PIC10 to PIC18): int has 2 bytes and double 4, nothing is padded, char is unsigned, enumerations are short, a
    /// bit-field stays within a byte.
    /// Pic24 (XC16; also dsPIC): int and pointers have 2 bytes and double 4, members are aligned to 2, char is signed.
    /// Pic32 (XC32 for MIPS): sizes and alignment as for Arm, char is signed.
    /// A long has 4 bytes on each. A type whose size differs between builds, such as a pointer of Pic8, is refused. Only Arm and Avr are
    /// checked against a compiler.
    /// </summary>
    [Parameter(ParameterSetName = PastedSet)]
    [Parameter(ParameterSetName = FileSet)]
    [ValidateSet("Arm", "Avr", "Pic8", "Pic24", "Pic32")]
    public string? Target { get; set; }

    /// <summary>
    /// Makes an enumeration as small as its values allow, as -fshort-enums does in many AVR projects. By default -Target decides.
    /// </summary>
    [Parameter(ParameterSetName = PastedSet)]
    [Parameter(ParameterSetName = FileSet)]
    public SwitchParameter ShortEnums { get; set; }

    /// <summary>Makes an enumeration at least as large as an int, as Linux and -fno-short-enums do. By default -Target decides.</summary>
    [Parameter(ParameterSetName = PastedSet)]
    [Parameter(ParameterSetName = FileSet)]
    public SwitchParameter NoShortEnums { get; set; }

    /// <summary>
    /// The order of a number's bytes. The default is LittleEndian. With BigEndian, as for SCSI, bit-fields begin at the high bit.
    /// </summary>
    [Parameter]
    [ValidateSet("LittleEndian", "BigEndian")]
    public string ByteOrder { get; set; } = "LittleEndian";

    private protected static bool IsBig(string byteOrder) => byteOrder.Equals("BigEndian", StringComparison.OrdinalIgnoreCase);

    /// <summary>The C that is pasted or in a file. A <paramref name="declaration"/> that can be no C is the name of a file.</summary>
    private protected (string Text, SourceOptions Options) ReadSource(string declaration)
    {
        if (ShortEnums && NoShortEnums)
        {
            throw new UsbException(UsbError.InvalidData, "-ShortEnums and -NoShortEnums contradict each other. Give one of them.");
        }

        var options = this.SourceOptionsOf(IncludePath, Define) with
        {
            NamedTarget = Target is null ? null : CSource.Target.Named(Target),
            HasShortEnums = ShortEnums || NoShortEnums ? ShortEnums.IsPresent : null,
            IsBigEndian = IsBig(ByteOrder),
        };
        var namesFile = declaration.IndexOfAny([';', '{', '\n']) < 0 && (!declaration.Any(char.IsWhiteSpace) || this.IsFile(declaration));
        if (Path is null && !namesFile)
        {
            return (declaration, options);
        }

        var file = this.ResolveOne(Path ?? declaration);
        return (SourceFile.Read(file), options with { Path = file });
    }
}
