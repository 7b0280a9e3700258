using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Commands;

/// <summary>Builds a URB for Submit-LpcUrb.</summary>
/// <remarks>
/// <para>A URB is a read or a write on an endpoint, a control request, or a request for a descriptor. It needs no device until it
/// is submitted, and can be submitted again once it has completed.</para>
/// <para>On an isochronous pipe a URB carries up to 128 packets, and completes once. Its Packets then hold a transfer for each, and
/// its Data has their bytes back to back. A cancelled URB keeps its packets, at least up to the last that moved data.</para>
/// </remarks>
/// <example><code>New-LpcUrb -Endpoint 0x81 -Length 64</code><para>Builds a read.</para></example>
/// <example><code>New-LpcUrb -Request 0xF0 -Value 0x81</code><para>Builds a vendor OUT request.</para></example>
/// <example><code>New-LpcUrb -DescriptorType Configuration -Length 9 | Submit-LpcUrb $board | Wait-LpcUrb</code>
/// <para>Reads the header of the first configuration descriptor.</para></example>
[Cmdlet(VerbsCommon.New, "LpcUrb", DefaultParameterSetName = PipeSet)]
[OutputType(typeof(UrbRequest))]
public sealed class NewLpcUrbCommand : LpcCmdlet
{
    private const string PipeSet = "Pipe", ControlSet = "Control", DescriptorSet = "Descriptor";

    private static readonly Dictionary<string, byte> DescriptorTypes = new(StringComparer.OrdinalIgnoreCase)
    {
        ["Device"] = DescriptorCode.Device,
        ["Configuration"] = DescriptorCode.Configuration,
        ["String"] = DescriptorCode.String,
        ["DeviceQualifier"] = DescriptorCode.DeviceQualifier,
        ["OtherSpeedConfiguration"] = DescriptorCode.OtherSpeedConfiguration,
        ["Bos"] = DescriptorCode.Bos,
        ["Hid"] = DescriptorCode.Functional,
        ["HidReport"] = DescriptorCode.HidReport,
    };

    /// <summary>The endpoint address: 0x81 to 0x8F to read, 0x01 to 0x0F to write.</summary>
    [Parameter(ParameterSetName = PipeSet, Mandatory = true, Position = 0)]
    [ArgumentCompleter(typeof(EndpointCompleter))]
    public byte Endpoint { get; set; }

    /// <summary>
    /// The most bytes to read. The default is one packet on an endpoint, and 255 for a descriptor. It makes a control request an IN
    /// request.
    /// </summary>
    [Parameter]
    [ValidateRange(0, int.MaxValue)]
    public int? Length { get; set; }

    /// <summary>The bytes to send: a byte array, numbers from 0 to 255, or hex text such as '01 ff'. They are copied.</summary>
    [Parameter(ParameterSetName = PipeSet)]
    [Parameter(ParameterSetName = ControlSet)]
    [Parameter(ParameterSetName = nameof(Setup))]
    [ValidateNotNull]
    public object? Data { get; set; }

    /// <summary>Follows data of whole packets with a zero-length packet. With no data, sends just that packet.</summary>
    [Parameter(ParameterSetName = PipeSet)]
    public SwitchParameter ZeroLengthPacket { get; set; }

    /// <summary>
    /// How many service intervals to read on an isochronous pipe. The default is as many as fit in -Length, or else one.
    /// </summary>
    [Parameter(ParameterSetName = PipeSet)]
    [ValidateRange(1, IsoPackets.MostPerUrb)]
    public int? PacketCount { get; set; }

    /// <summary>For an isochronous pipe, the bytes in each packet of -Data but the last. The default is the endpoint's size.</summary>
    [Parameter(ParameterSetName = PipeSet)]
    [ValidateRange(1, BusTiming.MostBytesPerInterval)]
    public int? PacketLength { get; set; }

    /// <summary>bRequest of a control request.</summary>
    [Parameter(ParameterSetName = ControlSet, Mandatory = true)]
    public byte Request { get; set; }

    /// <summary>Standard, Class, or by default Vendor.</summary>
    [Parameter(ParameterSetName = ControlSet)]
    public RequestType Type { get; set; } = Urbs.RequestType.Vendor;

    /// <summary>Interface, Endpoint, Other, or by default Device.</summary>
    [Parameter(ParameterSetName = ControlSet)]
    public RequestRecipient Recipient { get; set; }

    /// <summary>wValue; the default is 0.</summary>
    [Parameter(ParameterSetName = ControlSet)]
    public ushort Value { get; set; }

    /// <summary>wIndex of a control request, or the index of a descriptor; the default is 0.</summary>
    [Parameter(ParameterSetName = ControlSet)]
    [Parameter(ParameterSetName = DescriptorSet)]
    public ushort Index { get; set; }

    /// <summary>bmRequestType as one byte, such as 0xC0, in place of -Type and -Recipient.</summary>
    [Parameter(ParameterSetName = ControlSet)]
    public byte? RequestType { get; set; }

    /// <summary>
    /// The whole setup packet: its eight bytes as a capture shows them ('80 06 00 01 00 00 12 00'), its five fields
    /// ('80 06 0100 0000 0012'), or a traced control transfer. The data of an OUT request follows the eight bytes, or goes in -Data.
    /// </summary>
    [Parameter(ParameterSetName = nameof(Setup), Mandatory = true)]
    public object? Setup { get; set; }

    /// <summary>
    /// The descriptor to read: Device, Configuration, String, DeviceQualifier, OtherSpeedConfiguration, Bos, Hid, HidReport, or a
    /// number.
    /// </summary>
    [Parameter(ParameterSetName = DescriptorSet, Mandatory = true)]
    public string DescriptorType { get; set; } = "";

    /// <summary>The language of a string descriptor; the default is 0x0409, English.</summary>
    [Parameter(ParameterSetName = DescriptorSet)]
    public ushort LanguageId { get; set; } = 0x0409;

    /// <summary>
    /// Asks this interface for the descriptor. By default the HID descriptors are asked of interface 0, and the others of the
    /// device.
    /// </summary>
    [Parameter(ParameterSetName = DescriptorSet)]
    public byte? Interface { get; set; }

    private ControlArguments Arguments => new(Length, Data)
    {
        Setup = Setup,
        RequestTypeByte = RequestType,
        Type = IsBound(nameof(Type)) ? Type : null,
        Recipient = IsBound(nameof(Recipient)) ? Recipient : null,
        Request = Request,
        Value = Value,
        Index = Index,
    };

    private protected override void Process() => WriteObject(ParameterSetName switch
    {
        ControlSet or nameof(Setup) => BuildControl(),
        DescriptorSet => BuildDescriptor(),
        _ when Length is not null && PacketCount is not null =>
            throw new UsbException(UsbError.InvalidData, "-Length and -PacketCount both say how much to read. Give one of them."),
        _ when Data is null && !ZeroLengthPacket => UrbRequest.ForRead(Endpoint, Length).InPackets(PacketCount, PacketLength),
        _ when (Length ?? PacketCount) is null =>
            UrbRequest.ForWrite(Endpoint, Data is null ? [] : ByteData.From(Data, Call), ZeroLengthPacket).InPackets(null, PacketLength),
        _ => throw new UsbException(UsbError.InvalidData, "A URB goes one way. Give -Length or -PacketCount to read, or -Data to write."),
    });

    private UrbRequest BuildControl()
    {
        var (setup, data) = Arguments.Build(Call);
        return UrbRequest.ForControl(setup, data);
    }

    private UrbRequest BuildDescriptor()
    {
        var isType = DescriptorTypes.TryGetValue(DescriptorType, out var type) || LanguagePrimitives.TryConvertTo(DescriptorType, out type);
        if (!isType || Index > byte.MaxValue)
        {
            throw new UsbException(UsbError.InvalidData, $"There is no descriptor {DescriptorType} with index {Index}. "
                + $"Give a type and an index up to 255; the names are {string.Join(", ", DescriptorTypes.Keys)}.");
        }

        ControlPipe.CheckLength(Length ?? 0);
        var owner = Interface ?? (type is DescriptorCode.Functional or DescriptorCode.HidReport ? 0 : null);
        var language = type == DescriptorCode.String && Index != 0 ? LanguageId : (ushort)0;
        var recipient = owner is null ? RequestRecipient.Device : RequestRecipient.Interface;
        var length = (ushort)(Length ?? byte.MaxValue);
        return UrbRequest.ForControl(StandardRequests.ForDescriptor(recipient, type, (byte)Index, owner ?? language, length));
    }
}
