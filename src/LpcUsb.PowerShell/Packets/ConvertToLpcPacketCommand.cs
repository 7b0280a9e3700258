using LpcUsb.Packets;

namespace LpcUsb.Commands;

/// <summary>Builds the bytes of a packet from named values.</summary>
/// <remarks>
/// <para>The reverse of ConvertFrom-LpcPacket. A nested structure is a nested hashtable, or its members have names such as position.x.
/// An enumeration takes a number or a name, an array of char takes text, and an array of uint8_t takes bytes or hex text.</para>
/// <para>What is left out is zero. An unknown name, a value out of range, or members of a union that disagree are an error. An object
/// from ConvertFrom-LpcPacket keeps the bytes that it came from, but for the members that you changed.</para>
/// </remarks>
/// <example>
/// <code>$command = New-LpcLayout 'struct { uint8_t op, channel; uint16_t level; }'
/// $board | Invoke-LpcPipe -Data (ConvertTo-LpcPacket $command @{ op = 3; level = 500 }) | ConvertFrom-LpcPacket $command</code>
/// <para>Sends 03 00 F4 01, and decodes the reference board's echo of it.</para>
/// </example>
[Cmdlet(VerbsData.ConvertTo, "LpcPacket")]
[OutputType(typeof(byte[]))]
public sealed class ConvertToLpcPacketCommand : LpcCmdlet
{
    /// <summary>What the bytes mean, from New-LpcLayout.</summary>
    [Parameter(Mandatory = true, Position = 0)]
    [LayoutTransformation]
    public PacketLayout Layout { get; set; } = null!;

    /// <summary>
    /// A hashtable or an object whose names are those of the layout's members, in any letter case. Each gives one byte array.
    /// </summary>
    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [Alias("InputObject")]
    public PSObject[] Values { get; set; } = [];

    private protected override void Process()
    {
        var packets = new PacketObject(Layout);
        foreach (var source in Values)
        {
            Attempt(source, () => WriteObject(PacketEncoder.Encode(Layout, packets.Read(source), packets.Recorded(source)?.Bytes)));
        }
    }
}
