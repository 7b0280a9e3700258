using LpcUsb.Hid;
using LpcUsb.Messages;
using LpcUsb.Packets;
using LpcUsb.Text;
using LpcUsb.Urbs;
using LpcUsb.Wmi;

namespace LpcUsb.Commands;

/// <summary>Describes a device's own data as a CIM class.</summary>
/// <remarks>
/// <para>Maps typed properties onto the reply to a vendor control request, the latest report of an interrupt endpoint,
/// a HID feature report, or the reply to a command on the pipes.
/// They come from -Property, or from a -Layout of the firmware's own structure.
/// Nothing is sent until the result is given as -DataBlock to Register-LpcWmiProvider, Get-LpcDataBlock or Set-LpcDataBlock.</para>
/// <para>-FromHid needs neither: it makes one class of all the input and feature reports of a HID interface.</para>
/// <para>An instance's Timestamp says when its data was read, and past -MaxAge it is not Active. If a property of yours has that
/// name, ours is ReadTimestamp, and the block cannot have -Event.</para>
/// <para>Each property is a hashtable with Name and Type: UInt8 to UInt64, Int8 to Int64, Single, Double, Boolean, String (UTF-8) or
/// Bytes. It may also have Offset, Length (for String and Bytes), Bit (0 to 7, for a Boolean), ByteOrder, Scale, Bias, Minimum and
/// Maximum (of what may be written), and Units and Description (for the schema).</para>
/// <para>An Offset includes a report's id and the bytes of -Reply. By default the first property follows those, and each other
/// follows the one before it.</para>
/// <para>With Scale or Bias the property is a real number: the device's value times Scale, plus Bias. A write rounds to the nearest
/// step, but never rounds a value away to zero.</para>
/// <para>A property with Writable = $true is written by reading the block, changing it, and sending it back whole with -WriteRequest.
/// A property with a WriteRequest of its own is sent alone: as the request's data, or in wValue with WriteIn = 'Value'. A write that
/// takes several requests is undone if the device refuses one of them.</para>
/// <para>A feature report is written back as a feature report, and a command's reply after -WriteCommand. The members of a C layout are
/// writable if the block is; -Writable chooses among them, and -Property adds keys such as Scale and Units to them by Name.</para>
/// <para>With a protocol as -Layout, -Command, -Reply, -WriteCommand and -WriteReply name messages, and the properties are the
/// members of the reply, but for an open array. -WriteCommand gets those that it has members for. A command may be a hashtable with a
/// MessageName and fixed values. With -Endpoint, the block is the latest -Reply that the device has sent there.</para>
/// </remarks>
/// <example needs="hardware">
/// <code>New-LpcDataBlock Site_Ups -FromHid 051d:0002 -For 051d:0002 -PollInterval 5s -Event</code>
/// <para>Describes every UPS of this model, from the one that is plugged in. Once published, each change is a Site_UpsEvent.</para>
/// </example>
/// <example>
/// <code>
/// New-LpcDataBlock Board_Sensor -Request 0x10 -Property @(
///     @{ Name = 'Temperature'; Type = 'Int16'; Scale = 0.01; Units = 'Degrees C' }
///     @{ Name = 'Led'; Type = 'Boolean'; WriteRequest = 0x11; WriteIn = 'Value' }
/// )
/// </code>
/// <para>Describes a temperature and an LED that vendor request 0x10 reads, and request 0x11 switches.</para>
/// </example>
/// <example>
/// <code>
/// $samples = New-LpcDataBlock Board_Sample -Endpoint 0x84 -Event -Property @{ Name = 'Number'; Type = 'UInt32' }
/// Get-LpcDataBlock $board -DataBlock $samples
/// </code>
/// <para>Reads the number in the latest report. Once published, each report is also a Board_SampleEvent.</para>
/// </example>
/// <example>
/// <code>
/// $settings = New-LpcLayout 'struct { uint16_t rate; uint8_t gain; }'
/// New-LpcDataBlock Board_Settings -Layout $settings -FeatureReport 2 -Offset 1
/// New-LpcDataBlock Board_Settings -Layout $settings -Command '10' -Reply '90' -Offset 1 -WriteCommand '11' -Writable gain
/// </code>
/// <para>Describes a structure that follows the id of feature report 2;
/// and the same where command 10 reads it and command 11 writes it.</para>
/// </example>
[Cmdlet(VerbsCommon.New, "LpcDataBlock", DefaultParameterSetName = Control)]
[OutputType(typeof(DataBlockDefinition))]
public sealed class NewLpcDataBlockCommand : LpcCmdlet
{
    private const string Control = "Control";
    private const string Report = "Report";
    private const string Feature = "Feature";
    private const string Pipes = "Pipes";
    private const string OfHid = "Hid";
    private const string OfLayout = "Layout";

    /// <summary>The name of the class, such as Board_Sensor.</summary>
    [Parameter(Mandatory = true, Position = 0)]
    [Alias("Name")]
    public string ClassName { get; set; } = "";

    /// <summary>
    /// The properties: a hashtable or an object for each, such as the rows of Import-Csv.
    /// With -Layout, more keys for its members.
    /// </summary>
    [Parameter(Mandatory = true, Position = 1, ParameterSetName = Control)]
    [Parameter(Mandatory = true, Position = 1, ParameterSetName = Report)]
    [Parameter(Mandatory = true, Position = 1, ParameterSetName = Feature)]
    [Parameter(Mandatory = true, Position = 1, ParameterSetName = Pipes)]
    [Parameter(Position = 1, ParameterSetName = Control + OfLayout)]
    [Parameter(Position = 1, ParameterSetName = Report + OfLayout)]
    [Parameter(Position = 1, ParameterSetName = Feature + OfLayout)]
    [Parameter(Position = 1, ParameterSetName = Pipes + OfLayout)]
    public object[] Property { get; set; } = [];

    /// <summary>
    /// The properties, from New-LpcLayout or New-LpcProtocol. Nested members get names such as points_1_x. A name that CIM reserves
    /// gets Value added, as in ActiveValue.
    /// </summary>
    [Parameter(Mandatory = true, ParameterSetName = Control + OfLayout)]
    [Parameter(Mandatory = true, ParameterSetName = Report + OfLayout)]
    [Parameter(Mandatory = true, ParameterSetName = Feature + OfLayout)]
    [Parameter(Mandatory = true, ParameterSetName = Pipes + OfLayout)]
    [Alias("Protocol")]
    public PacketLayout? Layout { get; set; }

    /// <summary>
    /// How many bytes come before the layout, such as 1 for a report's id.
    /// The default is 0; it is asked for where that is in doubt.
    /// </summary>
    [Parameter(ParameterSetName = Control + OfLayout)]
    [Parameter(ParameterSetName = Report + OfLayout)]
    [Parameter(ParameterSetName = Feature + OfLayout)]
    [Parameter(ParameterSetName = Pipes + OfLayout)]
    [ValidateRange(0, FieldDescription.LargestBlock - 1)]
    public int? Offset { get; set; }

    /// <summary>
    /// A HID device, or a report descriptor as ConvertFrom-LpcReport -Descriptor takes it. Its input and feature reports become the
    /// properties, with the names, units and scaling that ConvertFrom-LpcReport gives. A value that is in both kinds of report is one
    /// property. A name that comes again gets its collection's name before it, as in OutputVoltage, or else a number. The values of a
    /// report that the device refuses or does not answer are null, with a line in the provider's Warnings. A device with a different
    /// descriptor is an error, since its values would be wrong.
    /// </summary>
    [Parameter(Mandatory = true, ParameterSetName = OfHid)]
    public object? FromHid { get; set; }

    /// <summary>
    /// The properties that may be written, with wildcards. With -Layout the default is all if the block can be written, and otherwise
    /// those with a WriteRequest of their own. With -FromHid the default is none, and you may name values of feature reports; the
    /// rest of such a report goes back as it was read.
    /// </summary>
    [Parameter(ParameterSetName = OfHid)]
    [Parameter(ParameterSetName = Control + OfLayout)]
    [Parameter(ParameterSetName = Report + OfLayout)]
    [Parameter(ParameterSetName = Feature + OfLayout)]
    [Parameter(ParameterSetName = Pipes + OfLayout)]
    [ValidateNotNull]
    [AllowEmptyCollection]
    public string[]? Writable { get; set; }

    /// <summary>The bRequest of the vendor IN request that reads the block.</summary>
    [Parameter(Mandatory = true, ParameterSetName = Control)]
    [Parameter(Mandatory = true, ParameterSetName = Control + OfLayout)]
    public byte? Request { get; set; }

    /// <summary>
    /// How many bytes to ask for, with a report's id.
    /// The default is as many as the properties need, or as a feature report declares.
    /// </summary>
    [Parameter(ParameterSetName = Feature)]
    [Parameter(ParameterSetName = Feature + OfLayout)]
    [Parameter(ParameterSetName = Pipes)]
    [Parameter(ParameterSetName = Pipes + OfLayout)]
    [Parameter(ParameterSetName = Control)]
    [Parameter(ParameterSetName = Control + OfLayout)]
    [ValidateRange(1, FieldDescription.LargestBlock)]
    public int? Length { get; set; }

    /// <summary>
    /// The bRequest of a vendor OUT request that takes the whole block, for properties with Writable = $true.
    /// By default there is none.
    /// </summary>
    [Parameter(ParameterSetName = Control)]
    [Parameter(ParameterSetName = Control + OfLayout)]
    public byte? WriteRequest { get; set; }

    /// <summary>
    /// The interrupt IN endpoint whose latest report is the block. A query waits for the first report, up to the block's timeout.
    /// Until there is one, Active is false and the properties are null.
    /// </summary>
    [Parameter(Mandatory = true, ParameterSetName = Report)]
    [Parameter(Mandatory = true, ParameterSetName = Report + OfLayout)]
    public byte? Endpoint { get; set; }

    /// <summary>Uses only reports that begin with this byte, which is offset 0. By default every report is used.</summary>
    [Parameter(ParameterSetName = Report)]
    [Parameter(ParameterSetName = Report + OfLayout)]
    public byte? ReportId { get; set; }

    /// <summary>
    /// Also sends events to subscribers, as a class whose name ends in Event. With -PollInterval, the first reading and each change
    /// is an event. So is going stale, with no values and not Active. A change that is over between two polls is not seen. Without
    /// -PollInterval, each report of -Endpoint is an event. A new subscriber gets only later changes, so query the class once as
    /// well; an unplug is an Lpc_DeviceEvent.
    /// </summary>
    [Parameter]
    public SwitchParameter Event { get; set; }

    /// <summary>
    /// The devices that have this class, by VID:PID with wildcards, whether or not one is plugged in. No other is sent its requests.
    /// </summary>
    [Parameter]
    [SupportsWildcards]
    [ValidateNotNullOrEmpty]
    public PSObject[] For { get; set; } = [];

    /// <summary>
    /// Has a provider read the block this often in the background, and answer queries from that: seconds, a time with a unit (500ms),
    /// or a TimeSpan, from 10 ms to a day. A poll that fails shows in the provider's Warnings. By default each query reads the block,
    /// and queries that come together share a reading.
    /// </summary>
    [Parameter]
    [DurationTransformation]
    public TimeSpan? PollInterval { get; set; }

    /// <summary>
    /// Data that is older is not Active, and is left out of the metrics. The default is three intervals and a timeout, or without
    /// -PollInterval no limit.
    /// </summary>
    [Parameter]
    [DurationTransformation]
    public TimeSpan? MaxAge { get; set; }

    /// <summary>
    /// How long the device may take to answer. The default is the pipe's, at first 1000; for a report that comes unasked, it is 1000.
    /// It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Timeout")]
    [TimeoutTransformation]
    [ValidateRange(1, int.MaxValue)]
    public int? TimeoutMilliseconds { get; set; }

    /// <summary>
    /// The id of the HID feature report that is the block, which is then offset 0; or 0 for a device whose reports have no id.
    /// </summary>
    [Parameter(Mandatory = true, ParameterSetName = Feature)]
    [Parameter(Mandatory = true, ParameterSetName = Feature + OfLayout)]
    public byte? FeatureReport { get; set; }

    /// <summary>The number of the reports' interface. The default is the device's only HID interface.</summary>
    [Parameter(ParameterSetName = OfHid)]
    [Parameter(ParameterSetName = Feature)]
    [Parameter(ParameterSetName = Feature + OfLayout)]
    public byte? Interface { get; set; }

    /// <summary>
    /// The bytes that ask for the block on the pipes, as Invoke-LpcPipe takes them.
    /// For a HID device they are filled up to a report. With a protocol: a message's name, or a hashtable with a MessageName.
    /// </summary>
    [Parameter(Mandatory = true, ParameterSetName = Pipes)]
    [Parameter(Mandatory = true, ParameterSetName = Pipes + OfLayout)]
    [Alias("Message")]
    public object? Command { get; set; }

    /// <summary>
    /// The bytes that the reply to -Command must begin with; by default any reply is taken.
    /// With a protocol, the message that is the block; by default the one with the command's opcode.
    /// </summary>
    [Parameter(ParameterSetName = Report + OfLayout)]
    [Parameter(ParameterSetName = Pipes)]
    [Parameter(ParameterSetName = Pipes + OfLayout)]
    public object? Reply { get; set; }

    /// <summary>
    /// The bytes that go before the block's own to write it, in place of those of -Reply and -Offset.
    /// By default it cannot be written.
    /// </summary>
    [Parameter(ParameterSetName = Pipes)]
    [Parameter(ParameterSetName = Pipes + OfLayout)]
    public object? WriteCommand { get; set; }

    /// <summary>The bytes that the reply to a write must begin with, or the write has failed. By default any reply is taken.</summary>
    [Parameter(ParameterSetName = Pipes)]
    [Parameter(ParameterSetName = Pipes + OfLayout)]
    public object? WriteReply { get; set; }

    /// <summary>Says that the device does not answer a write.</summary>
    [Parameter(ParameterSetName = Pipes)]
    [Parameter(ParameterSetName = Pipes + OfLayout)]
    public SwitchParameter NoWriteReply { get; set; }

    /// <summary>Where commands go. The default is as for Invoke-LpcPipe.</summary>
    [Parameter(ParameterSetName = Pipes)]
    [Parameter(ParameterSetName = Pipes + OfLayout)]
    public byte? OutEndpoint { get; set; }

    /// <summary>Where replies come from. The default is the partner of the endpoint that commands go to.</summary>
    [Parameter(ParameterSetName = Pipes)]
    [Parameter(ParameterSetName = Pipes + OfLayout)]
    public byte? InEndpoint { get; set; }

    /// <summary>The recipient of the requests. The default is Device.</summary>
    [Parameter]
    public RequestRecipient Recipient { get; set; }

    /// <summary>The wValue of the requests. The default is 0.</summary>
    [Parameter]
    public ushort Value { get; set; }

    /// <summary>The wIndex of the requests. The default is 0.</summary>
    [Parameter]
    public ushort Index { get; set; }

    /// <summary>
    /// The byte order of properties that state none. The default is LittleEndian, as in USB itself. A layout has its own.
    /// </summary>
    [Parameter(ParameterSetName = Control)]
    [Parameter(ParameterSetName = Report)]
    [Parameter(ParameterSetName = Feature)]
    [Parameter(ParameterSetName = Pipes)]
    [ValidateSet("LittleEndian", "BigEndian")]
    public string ByteOrder { get; set; } = "LittleEndian";

    /// <summary>The GUID of the class. The default is derived from its name.</summary>
    [Parameter]
    [Alias("Guid")]
    public Guid? ClassGuid { get; set; }

    /// <summary>What the class is, for its schema. The default is no description.</summary>
    [Parameter]
    [ValidateNotNull]
    public string Description { get; set; } = "";

    private protected override void Process()
    {
        var source = new BlockSource
        {
            Request = Request,
            WriteRequest = WriteRequest,
            Recipient = Recipient,
            Value = Value,
            Index = Index,
            Length = Length,
            Endpoint = Endpoint,
            ReportId = ReportId,
            SendsEvents = Event,
            FeatureReport = FeatureReport,
            Interface = Interface,
            Offset = Offset,
            Hid = FromHid is null ? null : new HidMapping(ReadReportDescriptor(FromHid), Writable ?? []),
            Pipes = Command is null || Layout is MessageProtocol ? null : ReadCommands(),
            Messages = Layout is MessageProtocol protocol ? ReadMessages(protocol) : null,
        };
        if (source is { Endpoint: not null, Messages: null } && Reply is not null)
        {
            throw Invalid("With -Endpoint, -Reply names a message of a protocol. For a layout, choose the reports with -ReportId.");
        }

        var layout = source.Messages?.Layout ?? Layout;
        var properties = Property.Select(NamedValues.From);
        var fields = layout is null
            ? FieldDescription.ReadAll(properties, source.HeaderLength, BlockSchema.SameName(ByteOrder, "BigEndian"))
            : LayoutMapping.Map(layout, source, properties, Writable);
        var options = new BlockOptions
        {
            For = ModelArgument.From(For),
            PollInterval = PollInterval,
            GivenMaxAge = MaxAge,
            TimeoutMilliseconds = TimeoutMilliseconds,
        };
        var definition = new DataBlockDefinition(ClassName, ClassGuid, Description, source, fields, layout, options);
        if (MaxAge <= PollInterval)
        {
            WriteWarning("-MaxAge is no longer than -PollInterval, so the block will not be Active between its readings. Raise it.");
        }

        WarnOfZeros(source.Messages);
        WriteObject(definition);
    }

    private ReportDescriptor ReadReportDescriptor(object given)
    {
        var all = ReportDescriptorArgument.ResolveAll(this, given, new());
        var chosen = all.Where(descriptor => all.Count == 1 || descriptor.Interface == (Interface ?? descriptor.Interface)).ToList();
        return chosen is [var only] ? only : throw Invalid(
            $"-FromHid has {all.Count} report descriptors, of the interfaces {ListText.FirstOf(all.Select(one => one.Interface), 10)}. "
            + "Choose one with -Interface, or from the output of ConvertFrom-LpcDescriptor.");
    }

    private void WarnOfZeros(BlockMessages? messages)
    {
        if (messages?.Zeroed.ToList() is { Count: > 0 } names)
        {
            WriteWarning($"Each write sends {messages.Write!.Type.Name} with zero or nothing for {ListText.FirstOf(names, 10)}, which the "
                + "block does not have. Give -WriteCommand a hashtable with a MessageName and the values that you mean.");
        }
    }

    private static byte[]? Copy(object? data) => data is null ? null : [.. ByteData.From(data)];

    private static UsbException Invalid(string message) => new(UsbError.InvalidData, message);

    private static BlockCommand? CommandOf(MessageProtocol protocol, object? given) => ByteData.Unwrap(given) switch
    {
        null => null,
        string or ValueType => BlockCommand.Of(protocol, $"{given}", []),
        _ => BlockCommand.Of(protocol, null, PacketObject.MembersOf(PSObject.AsPSObject(given))),
    };

    private bool IsWriteAnswered() => NoWriteReply && WriteReply is not null
        ? throw Invalid("-WriteReply and -NoWriteReply contradict each other. Give one of them.")
        : !NoWriteReply;

    private PipeCommands ReadCommands() => new(Copy(Command)!)
    {
        Reply = Copy(Reply) ?? [],
        WriteCommand = Copy(WriteCommand),
        WriteReply = IsWriteAnswered() ? Copy(WriteReply) ?? [] : null,
        OutEndpoint = OutEndpoint,
        InEndpoint = InEndpoint,
    };

    private BlockMessages ReadMessages(MessageProtocol protocol)
    {
        if ((Command is null && Endpoint is null) || Offset is not null || Length is not null || ReportId is not null)
        {
            throw Invalid("A protocol's block is a message. Give -Command and -Reply, or -Endpoint and -Reply, "
                + "and no -Request, -FeatureReport, -Offset, -Length or -ReportId.");
        }

        var command = CommandOf(protocol, Command);
        var carrier = BlockMessages.ChooseCarrier(protocol, Reply is null ? null : $"{Reply}", command);
        return new(protocol, carrier)
        {
            Command = command,
            Write = CommandOf(protocol, WriteCommand),
            WriteReply = WriteReply is null ? null : protocol.Replies.Choose($"{WriteReply}", []),
            IsWriteAnswered = IsWriteAnswered(),
            OutEndpoint = OutEndpoint,
            InEndpoint = InEndpoint,
        };
    }
}
