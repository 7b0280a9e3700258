using LpcUsb.Descriptors;
using LpcUsb.Messages;
using LpcUsb.Packets;

namespace LpcUsb.Commands;

/// <summary>Builds the bytes of a packet from named values.</summary>
/// <remarks>
/// <para>The reverse of ConvertFrom-LpcPacket. A nested structure is a nested hashtable, or its members have names such as position.x.
/// An enumeration takes a number or a name, an array of char takes text, and an array of uint8_t takes bytes or hex text.</para>
/// <para>What is left out is zero. An unknown name, a value out of range, or members of a union that disagree are an error. An object
/// from ConvertFrom-LpcPacket keeps the bytes that it came from, but for the members that you changed.</para>
/// <para>With a protocol it builds a whole message as it travels, with its length, constants and checksum. Its sequence number is 0
/// unless you give one.</para>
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
    /// <summary>What the bytes mean, from New-LpcLayout or New-LpcProtocol.</summary>
    [Parameter(Mandatory = true, Position = 0)]
    [LayoutTransformation]
    [Alias("Protocol")]
    public PacketLayout Layout { get; set; } = null!;

    /// <summary>
    /// A hashtable or an object whose names are those of the layout's members, in any letter case. Each gives one byte array.
    /// </summary>
    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [Alias("InputObject")]
    public PSObject[] Values { get; set; } = [];

    /// <summary>For a protocol: the name or the opcode of the message. The default is the MessageName among the values.</summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    [ArgumentCompleter(typeof(MessageCompleter))]
    public string? Message { get; set; }

    /// <summary>For a protocol: In builds what the device would send. The default is Out, for a request.</summary>
    [Parameter]
    public Direction Direction { get; set; } = Direction.Out;

    private protected override void Process()
    {
        if (Message is not null && Layout is not MessageProtocol)
        {
            throw new UsbException(UsbError.InvalidData, "A layout has no messages. Leave -Message out, or give a protocol.");
        }

        var packets = new PacketObject(Layout);
        foreach (var source in Values)
        {
            Attempt(source, () => WriteObject(Layout is MessageProtocol protocol
                ? Build(protocol.FormatOf(Direction), source)
                : PacketEncoder.Encode(Layout, packets.Read(source), packets.Recorded(source)?.Bytes)));
        }
    }

    private byte[] Build(MessageFormat format, PSObject source)
    {
        var (type, values) = MessageObjects.Read(format, Message, source, keepsSequence: true);
        return format.Frame(format.Build(type, values, 0));
    }
}
