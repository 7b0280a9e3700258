using LpcUsb.Packets;
using LpcUsb.Wmi;

namespace LpcUsb.Commands;

/// <summary>Says what the bytes of a packet mean, from the firmware's own C or from tables.</summary>
/// <remarks>
/// <para>Takes a structure or union from a header or from pasted C, and lays it out as arm-none-eabi-gcc does: with typedefs,
/// enumerations, arrays, bit-fields, padding, and packing as gcc, Keil and IAR spell it. Other declarations are passed over, and so is
/// a header that is not found, until something needs it. What cannot be known is an error with its line.</para>
/// <para>It also takes the -Property tables of New-LpcDataBlock, which have no padding and can scale a value.</para>
/// <para>Give the layout to ConvertFrom-LpcPacket, ConvertTo-LpcPacket or New-LpcDataBlock. It prints its offsets, sizes and
/// padding.</para>
/// </remarks>
/// <example>
/// <code>New-LpcLayout 'struct { uint8_t op; uint32_t address; char label[6]; }'</code>
/// <para>Shows that address is at offset 4, after three bytes of padding.</para>
/// </example>
/// <example needs="hardware">
/// <code>$status = New-LpcLayout -Path firmware/link.h -Name status_t -IncludePath firmware/inc -Define CHANNELS=4</code>
/// <para>Takes a structure from the firmware's header, with what the compiler's -I and -D would say.</para>
/// </example>
/// <example>
/// <code>New-LpcLayout -ByteOrder BigEndian -Property @{ Name = 'Volts'; Type = 'UInt16'; Scale = 0.001 }, @{ Name = 'On'; Bit = 0 }</code>
/// <para>Describes a scaled number and a flag.</para>
/// </example>
[Cmdlet(VerbsCommon.New, "LpcLayout", DefaultParameterSetName = PastedSet)]
[OutputType(typeof(PacketLayout))]
public sealed class NewLpcLayoutCommand : LpcCmdlet
{
    private const string PastedSet = "Declaration";
    private const string FileSet = "Path";
    private const string TableSet = "Property";

    /// <summary>C that declares a structure, or only the members of one. The name of a file is taken as -Path.</summary>
    [Parameter(Mandatory = true, Position = 0, ParameterSetName = PastedSet)]
    public string Declaration { get; set; } = "";

    /// <summary>A header or source file. Its own headers are sought beside it, and in -IncludePath.</summary>
    [Parameter(Mandatory = true, ParameterSetName = FileSet)]
    [Alias("LiteralPath")]
    public string? Path { get; set; }

    /// <summary>
    /// The properties as New-LpcDataBlock takes them: a hashtable or an object for each, such as the rows of Import-Csv.
    /// </summary>
    [Parameter(Mandatory = true, ParameterSetName = TableSet)]
    public object[]? Property { get; set; }

    /// <summary>
    /// The typedef or tag of the structure. The default is the only one that is not part of another. With -Property, any name.
    /// </summary>
    [Parameter(Position = 1)]
    [ValidateNotNullOrEmpty]
    public string? Name { get; set; }

    /// <summary>Folders in which to seek headers, as with the compiler's -I. By default they are sought only beside the file.</summary>
    [Parameter(ParameterSetName = PastedSet)]
    [Parameter(ParameterSetName = FileSet)]
    public string[]? IncludePath { get; set; }

    /// <summary>
    /// Macros, as with the compiler's -D: NAME, NAME=VALUE or a hashtable; !NAME says that one is not defined. By default only
    /// gcc's own.
    /// </summary>
    [Parameter(ParameterSetName = PastedSet)]
    [Parameter(ParameterSetName = FileSet)]
    public object[]? Define { get; set; }

    /// <summary>
    /// Gives an enumeration at least four bytes, as -fno-short-enums does. By default it is as small as its values allow.
    /// </summary>
    [Parameter(ParameterSetName = PastedSet)]
    [Parameter(ParameterSetName = FileSet)]
    public SwitchParameter NoShortEnums { get; set; }

    /// <summary>The order of a number's bytes. The default is LittleEndian. With BigEndian, bit-fields begin at the high bit.</summary>
    [Parameter]
    [ValidateSet("LittleEndian", "BigEndian")]
    public string ByteOrder { get; set; } = "LittleEndian";

    private protected override void Process()
    {
        var isBigEndian = BlockSchema.SameName(ByteOrder, "BigEndian");
        if (Property is not null)
        {
            WriteObject(TableLayout.Read(Display.Text(Name ?? "Packet"), Property.Select(NamedValues.From), isBigEndian));
            return;
        }

        var (text, options) = this.ReadSource(Declaration, Path, this.SourceOptionsOf(IncludePath, Define));
        WriteObject(SourceLayout.Read(text, Name, options with { IsBigEndian = isBigEndian, HasShortEnums = !NoShortEnums }, WriteWarning));
    }
}
