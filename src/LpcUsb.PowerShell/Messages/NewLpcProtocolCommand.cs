using System.Collections;
using System.Globalization;
using LpcUsb.Classes.Messages;
using LpcUsb.Fields;
using LpcUsb.Messages;
using LpcUsb.Packets;

namespace LpcUsb.Commands;

/// <summary>Describes a board's messages, from the firmware's own header.</summary>
/// <remarks>
/// <para>A message is a header, a body and perhaps a checksum. You name the header's structure, the members that have a job in it, and
/// the body of each opcode. LpcUsb then fills in the opcode, the length, the sequence number, the constants and the checksum of what it
/// sends, and checks them in what it receives. The C is read as by New-LpcLayout.</para>
/// <para>By default the length counts the body, and the checksum follows the body and covers header and body. With no -Length, a
/// message is one transfer or HID report.</para>
/// <para>Give the protocol to Invoke-LpcMessage and Receive-LpcMessage, to Add-LpcVirtualResponse, or wherever a layout is taken.
/// Its Constants are the source's enumerators and macros.</para>
/// </remarks>
/// <example>
/// <code>$link = New-LpcProtocol 'enum { OP_LEVEL = 3 }; struct header { uint8_t op, seq, size; };' -Header header `
///     -Opcode op -Sequence seq -Length size -Checksum CRC-8 -Message @{ OP_LEVEL = 'uint16_t level;' }
/// $board | Invoke-LpcMessage -Protocol $link -Message OP_LEVEL -Values @{ level = 500 }</code>
/// <para>Sends 03 01 02 F4 01 and its CRC, and decodes the reference board's echo of it.</para>
/// </example>
/// <example needs="hardware">
/// <code>$link = New-LpcProtocol -Path link.h -Header header_t -Opcode op -Length size -Sequence seq -Constant @{ magic = 'LINK_MAGIC' } `
///     -Checksum CRC-16/XMODEM -Message @{ OP_READ = 'read_t'; OP_DATA = 'data_t'; OP_ALARM = 'alarm_t' } -Event OP_ALARM</code>
/// <para>Takes the structures and the constants from the firmware's header.</para>
/// </example>
[Cmdlet(VerbsCommon.New, "LpcProtocol", DefaultParameterSetName = PastedSet)]
[OutputType(typeof(MessageProtocol))]
public sealed class NewLpcProtocolCommand : LayoutSourceCmdlet
{
    private static readonly WarmUp MessagePath = new(static () =>
    [
        typeof(InvokeLpcMessageCommand), typeof(MessageObjects), typeof(PacketObject), typeof(PacketClasses), typeof(PacketEncoder),
        typeof(Field), typeof(MessageFormat), typeof(MessageHeader), typeof(Crc), typeof(Conversation), typeof(Ledger),
        typeof(ConversationTurn), typeof(StaleReplies),
        typeof(RequestWindow), typeof(MessageWriter), typeof(MessageReader), typeof(MessageSplitter), typeof(ReceivedBytes),
        typeof(Framer), typeof(LengthFramer), typeof(Verdict),
    ]);

    /// <summary>
    /// C that declares the structures and the constants. The name of a file is taken as -Path. By default there is none, for headers
    /// and bodies that are given by their members.
    /// </summary>
    [Parameter(Position = 0, ParameterSetName = PastedSet)]
    [ValidateNotNullOrEmpty]
    public string Declaration { get; set; } = ";";

    /// <summary>What each message begins with: the name of a structure, its members in C, or a layout.</summary>
    [Parameter(Mandatory = true)]
    public object Header { get; set; } = "";

    /// <summary>The header of what the device sends. The default is -Header.</summary>
    [Parameter]
    [ValidateNotNull]
    public object? ReplyHeader { get; set; }

    /// <summary>
    /// The member that says which message it is. Give two names if the reply's header has another. By default there is one message.
    /// </summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[] Opcode { get; set; } = [];

    /// <summary>The member that says how long a message is. By default a message is one transfer, HID report or frame.</summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[] Length { get; set; } = [];

    /// <summary>
    /// The member in which a reply repeats the number of its request. By default the next message that is no event is the reply.
    /// </summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[] Sequence { get; set; } = [];

    /// <summary>
    /// Members that always have one value: a number, text, bytes, the name of a constant, or ~ and a member whose bits it inverts.
    /// Two values are the request's and the reply's. By default there are none.
    /// </summary>
    [Parameter]
    [ValidateNotNull]
    public IDictionary? Constant { get; set; }

    /// <summary>
    /// The body of each opcode, which is an enumerator, a macro or a number. A body is given as a header is, or is $null. Two bodies
    /// are the request's and the reply's. By default there is one message, which needs no -Opcode.
    /// </summary>
    [Parameter]
    [ValidateNotNull]
    public IDictionary? Message { get; set; }

    /// <summary>The messages that the device sends unasked, and that are never a reply. By default there are none.</summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[] Event { get; set; } = [];

    /// <summary>A checksum as Get-LpcChecksum takes it, such as CRC-16/XMODEM, SUM-8 or a table. By default there is none.</summary>
    [Parameter]
    [ValidateNotNull]
    [ArgumentCompleter(typeof(ChecksumCompleter))]
    public object? Checksum { get; set; }

    /// <summary>The order of the checksum's bytes. The default is -ByteOrder.</summary>
    [Parameter]
    [ValidateSet("LittleEndian", "BigEndian")]
    public string? ChecksumByteOrder { get; set; }

    /// <summary>The first member of the header that the checksum covers, or Body. The default is the whole header.</summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? ChecksumFrom { get; set; }

    /// <summary>The member of the header that holds the checksum, and counts as zero for it. By default it follows the body.</summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? ChecksumMember { get; set; }

    /// <summary>
    /// What the length counts beside the body: any of Header, RestOfHeader (what follows the length) and Checksum. The default is Body.
    /// </summary>
    [Parameter]
    [ValidateSet("Body", "Header", "RestOfHeader", "Checksum")]
    public string[] LengthCounts { get; set; } = [];

    /// <summary>
    /// How messages are told apart: by their Length, one in each Transfer or report, or by Cobs or Slip.
    /// The default is Length if there is one, and else Transfer.
    /// </summary>
    [Parameter]
    [ValidateSet("Length", "Transfer", "Cobs", "Slip")]
    public string? Framing { get; set; }

    /// <summary>Fills each message with zeros to a multiple of this many bytes. The default is 1.</summary>
    [Parameter]
    [ValidateRange(1, 4096)]
    public int Alignment { get; set; } = 1;

    /// <summary>The most bytes in a whole message; any longer one has an impossible length. The default and the limit is 1 MiB.</summary>
    [Parameter]
    [ValidateRange(1, PacketLayout.MostBytes)]
    public int MaximumLength { get; set; } = PacketLayout.MostBytes;

    /// <summary>
    /// The id of the HID report that carries messages, or that of requests and that of replies. The default is the only one there is.
    /// </summary>
    [Parameter]
    [ValidateCount(1, 2)]
    public byte[] ReportId { get; set; } = [];

    /// <summary>Follows a request of whole packets with a zero-length packet, for firmware that waits for one.</summary>
    [Parameter]
    public SwitchParameter ZeroLengthPacket { get; set; }

    private protected override void Process()
    {
        MessagePath.Start();
        var (text, options) = ReadSource(Declaration);
        var source = new ProtocolSource(text, options, WriteWarning);
        WriteObject(ProtocolBuilder.Build(source, new ProtocolDescription
        {
            Header = ByteData.Unwrap(Header)!,
            ReplyHeader = ByteData.Unwrap(ReplyHeader),
            Opcode = Opcode,
            Length = Length,
            Sequence = Sequence,
            Constants = Constant is null ? [] : PacketObject.MembersOf(PSObject.AsPSObject(Constant)),
            Messages = [.. (Message?.Keys.Cast<object>() ?? []).Select(opcode => Describe(opcode, Message![opcode]))],
            Events = Event,
            LengthCounts = LengthCounts.Aggregate(LengthParts.Body, (all, part) => all | Parse<LengthParts>(part)),
            Checksum = Checksum is null ? null : ChecksumArgument.From(Checksum),
            IsChecksumBigEndian = ChecksumByteOrder is null ? null : IsBig(ChecksumByteOrder),
            ChecksumFrom = ChecksumFrom,
            ChecksumMember = ChecksumMember,
            Framing = Framing is null ? null : Parse<MessageFraming>(Framing),
            Alignment = Alignment,
            MaximumLength = MaximumLength,
            ReportIds = ReportId,
            SendsZeroLengthPacket = ZeroLengthPacket,
        }));
    }

    private static T Parse<T>(string name) => (T)Enum.Parse(typeof(T), name, ignoreCase: true);

    private static MessageDescription Describe(object opcode, object? bodies)
    {
        var key = ByteData.Unwrap(opcode) is char letter ? (int)letter : ByteData.Unwrap(opcode);
        List<object?> given = ByteData.Unwrap(bodies) is IList list ? [.. list] : [bodies];
        return new(Convert.ToString(key, CultureInfo.InvariantCulture), given.ConvertAll(ByteData.Unwrap));
    }
}
