using LpcUsb.Devices;
using LpcUsb.Messages;
using LpcUsb.Sharing;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;

namespace LpcUsb.Commands;

/// <summary>Tells a virtual device how to answer a request, or what to send unasked.</summary>
/// <remarks>
/// <para>With -When, or an OUT endpoint in -Endpoint, the response is for data, and with -Request for a control request.
/// With neither, the replies are reports that the device sends by itself: once, or at an interval.</para>
/// <para>Of the responses that match a request, the most specific answers, and of equals the newest.
/// A request that none matches goes to the device's own behaviour.</para>
/// <para>With -Protocol, -When is the name of a message, and a reply is the name of one or a hashtable of its values with a MessageName.
/// A reply gets the sequence number of its request. A message that no response matches gets no reply.</para>
/// <para>On an isochronous endpoint each packet is a request or a report, and -IntervalMilliseconds is counted in whole intervals. An
/// interval with nothing to send gives a zero-length packet. The endpoint waits for a script block, so a slow one loses no
/// packet.</para>
/// <para>A script block runs on this runspace, between statements or while an LpcUsb cmdlet waits.
/// It cannot run while a native program is in the foreground or a .NET call blocks:
/// start a program that talks to the exported device with Start-Process or in a job.</para>
/// </remarks>
/// <example><code>$board | Add-LpcVirtualResponse -When '01 ??' -Reply '81 00'
/// $board | Invoke-LpcPipe -Data '01 05'</code><para>Answers any two bytes that begin with 01.</para></example>
/// <example><code>$board | Add-LpcVirtualResponse -When '02 *' -Reply { param($request) 0x82, $request.Length }
/// $board | Invoke-LpcPipe -Data '02 aa bb'</code><para>Computes the answer.</para></example>
/// <example><code>$board | Add-LpcVirtualResponse -Request 0x10 -Reply '00', '00', '01'
/// 1..3 | ForEach-Object { $board | Invoke-LpcControl -Request 0x10 -Length 1 }</code>
/// <para>Answers a control request with a sequence, whose last reply repeats.</para></example>
/// <example><code>$board | Add-LpcVirtualResponse -Endpoint 0x81 -Reply { param($number) $number % 256 } -IntervalMilliseconds 10
/// $board | Read-LpcPipe -Endpoint 0x81 -Count 3</code><para>Sends a numbered report every 10 ms.</para></example>
[Cmdlet(VerbsCommon.Add, "LpcVirtualResponse", SupportsShouldProcess = true)]
[OutputType(typeof(UsbDevice))]
public sealed class AddLpcVirtualResponseCommand : VirtualDeviceCmdlet
{
    private const int DayMilliseconds = 86_400_000;

    private ResponseScript? script;

    /// <summary>
    /// Either end of the exchange; the other is its partner in the interface. By default requests are taken on every OUT endpoint,
    /// and reports leave on the default IN endpoint, or on a serial port's bulk IN. If the partner could be one of several, also give
    /// -ReplyEndpoint. An OUT endpoint here needs no -When, but a piped OUT pipe does: without it the reply is sent unasked on the
    /// pipe's partner, with a warning.
    /// </summary>
    [Parameter]
    [ArgumentCompleter(typeof(EndpointCompleter))]
    public byte? Endpoint { get; set; }

    /// <summary>
    /// The whole data of the request: bytes, or hex in which ? stands for any digit and * for any bytes, such as '01 ?? *'.
    /// With -Protocol, the name of a message, or * for any. By default any data matches.
    /// </summary>
    [Parameter]
    [Alias("Message")]
    [ValidateNotNull]
    public object? When { get; set; }

    /// <summary>
    /// Bytes, hex text or a script block; or a list of those, of which each request gets the next.
    /// A script block gets the request's bytes and its transfer, or for a report its number, and returns the bytes of the reply,
    /// several arrays for several replies, or nothing. By default the request is taken without a reply.
    /// </summary>
    [Parameter]
    [ValidateNotNull]
    public object? Reply { get; set; }

    /// <summary>
    /// The protocol whose messages -When and -Reply name. A script block then gets the decoded request, and returns names, hashtables or
    /// bytes. By default they are bytes.
    /// </summary>
    [Parameter]
    [ProtocolTransformation]
    public MessageProtocol? Protocol { get; set; }

    /// <summary>
    /// The IN endpoint that the reply leaves on, if not the partner of -Endpoint or the data stage of the control request.
    /// </summary>
    [Parameter]
    public byte? ReplyEndpoint { get; set; }

    /// <summary>Reads the strings of -When and -Reply as UTF-8 text, and not as hex. In -When, ? stands for any byte.</summary>
    [Parameter]
    public SwitchParameter AsText { get; set; }

    /// <summary>bRequest of the control request to answer.</summary>
    [Parameter]
    public byte? Request { get; set; }

    /// <summary>The type of the control request. By default Class and Vendor match.</summary>
    [Parameter]
    public RequestType? Type { get; set; }

    /// <summary>The recipient of the control request; by default any.</summary>
    [Parameter]
    public RequestRecipient? Recipient { get; set; }

    /// <summary>wValue of the control request; by default any.</summary>
    [Parameter]
    public ushort? Value { get; set; }

    /// <summary>wIndex of the control request; by default any.</summary>
    [Parameter]
    public ushort? Index { get; set; }

    /// <summary>Answers with STALL: the request itself, or the read of its reply if an IN endpoint is named.</summary>
    [Parameter]
    public SwitchParameter Stall { get; set; }

    /// <summary>
    /// How long the answer takes; the default is 0. Without -Reply or -Stall, the device's own behaviour is delayed.
    /// It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [MillisecondsTransformation]
    [ValidateRange(0, DayMilliseconds)]
    public double DelayMilliseconds { get; set; }

    /// <summary>
    /// Sends the reports in turn at this interval, for as long as the host reads. By default each is sent once. It takes
    /// milliseconds, a time with a unit (2s), or a TimeSpan. While an endpoint has such reports to send, it sends nothing of its own.
    /// </summary>
    [Parameter]
    [MillisecondsTransformation]
    [ValidateRange(0.0, DayMilliseconds)]
    public double? IntervalMilliseconds { get; set; }

    /// <summary>Sends all the replies of the list each time, and not the next of them.</summary>
    [Parameter]
    public SwitchParameter Burst { get; set; }

    /// <summary>
    /// Acts as firmware that sends no zero-length packet after a reply of whole packets, so a read that asks for more goes on waiting.
    /// By default such a reply ends the read.
    /// </summary>
    [Parameter]
    public SwitchParameter NoZeroLengthPacket { get; set; }

    /// <summary>How many times the response is used. By default it lasts, but reports with no interval are sent once.</summary>
    [Parameter]
    [ValidateRange(1, long.MaxValue)]
    public long? Count { get; set; }

    /// <summary>Returns the device, so that responses can be chained.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private bool IsUnsolicited => When is null && Request is null && Endpoint is null or > 0x80;

    // An OUT pipe that is piped in does not make it a response to requests, as -Endpoint does: in release 0.1.0 it stood for its device.
    private bool MayBeMeantForRequests =>
        IsUnsolicited && Endpoint is null && IntervalMilliseconds is null && Given is { IsTraffic: false, Endpoint: < 0x80 };

    private bool DescribesControlRequest =>
        Type is not null || Recipient is not null || Value is not null || Index is not null || Endpoint is 0 or 0x80;

    private protected override void Process(UsbDevice device, VirtualDevice twin)
    {
        script ??= Describe();
        if (ShouldProcess(device.Label, "Add a response"))
        {
            var narrowed = Request is not null || Endpoint is not null
                ? script
                : script with { Endpoint = Given.Endpoint, Interface = Given.Interface };
            twin.Change(() => narrowed.AddTo(twin));
            if (MayBeMeantForRequests)
            {
                WriteWarning($"The reply is sent unasked. To answer what is written to 0x{Given.Endpoint:X2}, add -When '*'; "
                    + "to send it unasked with no warning, give the IN pipe or the device.");
            }

            if (script.IsScripted && IsExported(device))
            {
                WriteWarning(ResponseArguments.ForegroundLimit(device));
            }

            if (PassThru)
            {
                WriteObject(device);
            }
        }
    }

    private static bool IsExported(UsbDevice device) =>
        ModuleLifetime.Owned<UsbIpServer>().Any(server => server.Exports.Any(export => export.Device == device));

    private string? FindConflict() => this switch
    {
        { Request: null, DescribesControlRequest: true } => "A control request needs -Request.",
        { Protocol: not null, Request: not null } => "A protocol's messages travel on the pipes. Leave out -Request or -Protocol.",
        { Protocol: not null, Reply: null, DelayMilliseconds: > 0 } => "Under a protocol, only a reply can be delayed. Give -Reply.",
        { Stall.IsPresent: true, Reply: not null } => "A response either replies or stalls. Give -Reply or -Stall.",
        { IsUnsolicited: true, Reply: null } =>
            "The response has neither a request nor a report. "
            + "Give -When or -Request, or -Reply; Set-LpcVirtualDevice stalls or silences an endpoint.",
        { IsUnsolicited: false, IntervalMilliseconds: not null } =>
            "-IntervalMilliseconds is for reports that nobody asks for. Leave out -When and -Request, and name an IN endpoint.",
        { Request: not null, Burst.IsPresent: true, ReplyEndpoint: null, Endpoint: null or <= 0x80 } =>
            "A control request has one data stage. Leave out -Burst, or add -ReplyEndpoint.",
        _ => null,
    };

    private ResponseScript Describe()
    {
        var asked = When is null || $"{When}" == "*" ? null : Protocol?.Requests.Choose($"{When}", []);
        var example = IsUnsolicited ? null : asked ?? Protocol?.Requests.Types[0];
        var arguments = new ResponseArguments(Work, AsText, Protocol) { Example = example is null ? null : new(example, [], 0, 0) };
        var replies = Reply is null ? [] : arguments.ToReplies(Reply);
        if (FindConflict() is { } conflict)
        {
            throw new UsbException(UsbError.InvalidData, conflict);
        }

        return new ResponseScript
        {
            When = IsUnsolicited ? null : new RequestPattern
            {
                Data = arguments.ToPattern(Protocol is null ? When : null),
                Request = Request,
                Type = Type,
                Recipient = Recipient,
                Value = Value,
                Index = Index,
            },
            Protocol = Protocol,
            WhenMessage = asked,
            Endpoint = Endpoint,
            ReplyEndpoint = ReplyEndpoint,
            Replies = [.. replies.Select(reply => reply with { EndsTransfer = !NoZeroLengthPacket })],
            IsBurst = Burst,
            Stalls = Stall,
            DelayMilliseconds = DelayMilliseconds,
            IntervalMilliseconds = IntervalMilliseconds,
            Count = Count,
        };
    }
}
