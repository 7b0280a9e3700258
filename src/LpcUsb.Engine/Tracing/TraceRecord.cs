using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>What a packet of a capture tells of its transfer.</summary>
public enum TraceStage
{
    Submission,

    /// <summary>The data of a control transfer, which older versions of USBPcap record apart.</summary>
    Data,
    Completion,

    /// <summary>Linux refused the submission, so no completion follows.</summary>
    Refusal,
}

/// <summary>
/// One packet of a capture. A hardware sniffer's packets are joined, and give a submission and a completion for each transfer.
/// </summary>
public sealed class TraceRecord
{
    internal TraceRecord()
    {
    }

    /// <summary>Counts the file's packets from 1, as Wireshark does.</summary>
    public long Number { get; internal set; }

    /// <summary>In local time.</summary>
    public DateTime Timestamp => new DateTime(UtcTicks, DateTimeKind.Utc).ToLocalTime();

    public int Bus { get; internal init; }

    public int DeviceAddress { get; internal init; }

    /// <summary>The address with its direction bit, as the packet has it.</summary>
    public byte Endpoint { get; internal init; }

    /// <summary>Null for what USBPcap records besides transfers, such as the reset of a pipe.</summary>
    public TransferType? TransferType { get; internal init; }

    public TraceStage Stage { get; internal init; }

    public bool IsCompletion => Stage == TraceStage.Completion;

    /// <summary>The captured payload, without the setup packet and without isochronous frame descriptors.</summary>
    public byte[] Data { get; internal init; } = [];

    /// <summary>
    /// The bytes that a submission asks for or a completion moved, captured or not. USBPcap tells only the size of its payload.
    /// </summary>
    public long Length { get; internal init; }

    /// <summary>Pending until the transfer ends.</summary>
    public TransferStatus Status { get; internal init; }

    /// <summary>
    /// The system's own code: a negative errno from Linux, a USBD_STATUS from Windows, an IOReturn from macOS.
    /// A sniffer has none, and gives 0.
    /// </summary>
    public int NativeStatus { get; internal init; }

    /// <summary>On the submission of a control transfer.</summary>
    public SetupPacket? Setup { get; internal init; }

    /// <summary>The URB function, which only USBPcap records.</summary>
    public UrbFunction? Function { get; internal init; }

    /// <summary>Shared by a submission and its completion, and free to be used again afterwards.</summary>
    public ulong UrbId { get; internal init; }

    /// <summary>189 or 220 for usbmon, 249 for USBPcap, 266 for macOS, and 288 or 293 to 295 for a hardware sniffer.</summary>
    public int LinkType => Interface.LinkType;

    /// <summary>Null until the capture has shown the device's descriptor.</summary>
    public ushort? VendorId => Identity?.VendorId;

    /// <inheritdoc cref="VendorId"/>
    public ushort? ProductId => Identity?.ProductId;

    /// <summary><see cref="Timestamp"/> as ISO 8601 text, whose fraction of a second Export-Csv keeps.</summary>
    public string Time => Timestamp.Exact();

    /// <summary><see cref="Data"/> as text, which Export-Csv keeps and -Data takes.</summary>
    public string Hex => Text.Hex.Format(Data);

    /// <summary>Null unless it describes the packets of an isochronous URB.</summary>
    internal CapturedPacket[]? Packets { get; init; }

    /// <inheritdoc cref="Urb.IsThroughSerialDriver"/>
    internal bool IsThroughSerialDriver { get; init; }

    internal long UtcTicks { get; set; }

    internal CaptureInterface Interface { get; set; } = null!;

    internal CapturedDevice Device { get; set; } = CapturedDevice.Unknown;

    internal DeviceIdentity? Identity => Device.Identity;

    /// <summary>On Linux, address 1 is the root hub. Our own traces give it to a device, but show that device's descriptor.</summary>
    internal bool IsOfRootHub => Identity is null && DeviceAddress == 1 && LinkType is LinkTypes.Usbmon or LinkTypes.UsbmonMapped;

    internal (int Bus, int Address) Place => (Bus, DeviceAddress);

    public override string ToString() => Text.Hex.Summarize($"#{Number} {Bus}.{DeviceAddress} 0x{Endpoint:X2} {Stage}", Data);
}

internal sealed record DeviceIdentity(ushort VendorId, ushort ProductId, byte Class);
