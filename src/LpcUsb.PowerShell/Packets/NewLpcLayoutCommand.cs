using LpcUsb.Packets;
using LpcUsb.Wmi;

namespace LpcUsb.Commands;

/// <summary>Says what the bytes of a packet mean, from the firmware's own C or from tables.</summary>
/// <remarks>
/// <para>Takes a structure or union from a header or from pasted C, and lays it out as the compiler of -Target does: with typedefs,
/// enumerations, arrays, bit-fields, padding, and packing as gcc, Keil and IAR spell it. Other declarations are passed over, and so is
/// a header that is not found, until something needs it. What cannot be known is an error with its line.</para>
/// <para>Of C++ it reads plain data: namespaces, enum class, constexpr, using, std::array, static members and default values. It
/// refuses a structure with a base, a member function or a template. __cplusplus is defined if the source is C++
/// without it.</para>
/// <para>It also takes the -Property tables of New-LpcDataBlock, which have no padding and can scale a value.</para>
/// <para>Give the layout to ConvertFrom-LpcPacket, ConvertTo-LpcPacket or New-LpcDataBlock. It prints its offsets, sizes and
/// padding.</para>
/// </remarks>
/// <example>
/// <code>New-LpcLayout 'struct { uint8_t op; uint32_t address; char label[6]; }'</code>
/// <para>Shows that address is at offset 4, after three bytes of padding.</para>
/// </example>
/// <example>
/// <code>New-LpcLayout 'struct { uint8_t op; int level; long ticks; }' -Target Avr</code>
/// <para>Has 7 bytes, as on an Arduino Leonardo.</para>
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
public sealed class NewLpcLayoutCommand : LayoutSourceCmdlet
{
    private const string TableSet = "Property";

    /// <summary>C that declares a structure, or only the members of one. The name of a file is taken as -Path.</summary>
    [Parameter(Mandatory = true, Position = 0, ParameterSetName = PastedSet)]
    public string Declaration { get; set; } = "";

    /// <summary>
    /// The properties as New-LpcDataBlock takes them: a hashtable or an object for each, such as the rows of Import-Csv.
    /// </summary>
    [Parameter(Mandatory = true, ParameterSetName = TableSet)]
    public object[]? Property { get; set; }

    /// <summary>
    /// The typedef or tag of the structure, with its namespace if several have that name. The default is the only one that is not part
    /// of another. With -Property, any name.
    /// </summary>
    [Parameter(Position = 1)]
    [ValidateNotNullOrEmpty]
    public string? Name { get; set; }

    private protected override void Process()
    {
        if (Property is not null)
        {
            WriteObject(TableLayout.Read(Display.Text(Name ?? "Packet"), Property.Select(NamedValues.From), IsBig(ByteOrder)));
            return;
        }

        var (text, options) = ReadSource(Declaration);
        WriteObject(SourceLayout.Read(text, Name, options, WriteWarning));
    }
}
