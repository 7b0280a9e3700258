using LpcUsb.Devices;
using LpcUsb.Devices.Replies;

namespace LpcUsb.Commands;

/// <summary>Sends a request and returns the device's reply.</summary>
/// <remarks>
/// <para>Posts the read, then writes, so the reply cannot be missed and a loopback of any length cannot jam. Each array from the
/// pipeline is one request, which waits for the reply before it; after a failed exchange no more are sent to that device. Threads
/// that share a pipe each get their own replies.</para>
/// <para>An endpoint that you do not name is the partner of the other: in the same interface, of the same type if there is one, and
/// then of the same number. If you name neither and one interface has both directions, its first interrupt pair is used, or else its
/// first bulk pair; so a serial port's notification endpoint is left alone. If several interfaces have both, the default endpoints of
/// a write and of a read are used, if they are partners. Where that leaves a doubt, nothing is sent, and the error lists the
/// choices.</para>
/// <para>A reply that is longer than -Length gives a warning, and its rest waits for the next read. Many devices follow a reply of
/// whole packets with a zero-length packet. That is passed over when the next reply is read, and returned only if nothing else comes
/// in time. An error says whether the request went out.</para>
/// <para>Data that was on its way before the request comes with a warning. -Expect passes over it, and over other messages that are not
/// the reply. A HID interface with no OUT endpoint gets its request by SET_REPORT.</para>
/// </remarks>
/// <example><code>$board | Invoke-LpcPipe -Data '01 02 03'</code><para>Gets the reference board's echo.</para></example>
/// <example><code>1..3 | ForEach-Object { , [byte[]]($_, 0xFF) } | Invoke-LpcPipe $board</code>
/// <para>Makes three round trips. The comma keeps each array whole in the pipeline.</para></example>
/// <example><code>($board | Invoke-LpcPipe -OutEndpoint 0x02 -InEndpoint 0x82 -Data ([byte[]]::new(64KB)) -Length 64KB).Length</code>
/// <para>Sends 64 KiB through the bulk loopback.</para></example>
/// <example><code>$board | Invoke-LpcPipe -Text "*IDN?`n" -Until "`n" -AsText</code>
/// <para>Sends a line, and returns the line that comes back.</para></example>
[Cmdlet(VerbsLifecycle.Invoke, "LpcPipe", SupportsShouldProcess = true, DefaultParameterSetName = DataSet)]
[OutputType(typeof(Transfer), typeof(byte[]), typeof(string))]
public sealed class InvokeLpcPipeCommand : SendingCmdlet
{
    private const string InPlaceOfScript = "Filter the replies with Where-Object";

    /// <summary>
    /// Where the request goes. The default is the partner of -InEndpoint, else the device's first interrupt pair, else its first
    /// bulk pair.
    /// </summary>
    [Parameter]
    [ArgumentCompleter(typeof(EndpointCompleter))]
    public byte? OutEndpoint { get; set; }

    /// <summary>Where the reply comes from. The default is the partner of the endpoint that the request goes to.</summary>
    [Parameter]
    [ArgumentCompleter(typeof(EndpointCompleter))]
    public byte? InEndpoint { get; set; }

    /// <summary>
    /// The most bytes in a reply, up to 256 MiB; the default is one packet, or one HID report. A short packet ends a reply.
    /// </summary>
    [Parameter]
    public int? Length { get; set; }

    /// <summary>
    /// What the whole reply looks like: bytes, or hex in which ? stands for any digit and * for any bytes, such as '11 *'. With
    /// -AsText it is text. Other messages are passed over, and so is all that came before the request. They are kept in order for
    /// Read-LpcPipe, up to the pipe's BufferSize. No later exchange takes them until a read has begun on them. By default the next
    /// message is the reply.
    /// </summary>
    [Parameter]
    [ValidateNotNull]
    public object? Expect { get; set; }

    /// <summary>Returns each reply as a byte array.</summary>
    [Parameter]
    public SwitchParameter Raw { get; set; }

    /// <summary>
    /// Returns each reply as a string. A character that is split between two reads comes with the second. The zeros that pad a HID
    /// report are dropped. Bytes that are not valid text become U+FFFD, with a warning.
    /// </summary>
    [Parameter]
    public SwitchParameter AsText { get; set; }

    /// <summary>
    /// Ends a reply at this delimiter, across packets: text such as "`n", or bytes such as 0x7E. Several texts or arrays are a choice;
    /// together they have up to 64 bytes. The delimiter is left out, and what follows is kept for the next read.
    /// -Length is then the longest line, by default 1 MiB.
    /// </summary>
    [Parameter]
    [ValidateNotNull]
    public object? Until { get; set; }

    /// <summary>
    /// Leaves out this many bytes at the start of each packet: 2 for the status of an FTDI chip that Set-LpcSerialPort has not set, 1
    /// for the id of reports that fit one packet.
    /// </summary>
    [Parameter]
    [ValidateRange(0, int.MaxValue)]
    public int? HeaderLength { get; set; }

    /// <summary>
    /// The offset in each packet of a byte that says how many bytes of content follow the header. The rest is left out.
    /// The header then ends with that byte, unless -HeaderLength is given. By default there is no count.
    /// </summary>
    [Parameter]
    [ValidateRange(0, ushort.MaxValue)]
    public int? CountOffset { get; set; }

    /// <summary>
    /// Sends the request before posting the read, for a device that stalls an early read. It is the default for disks, and for
    /// cameras and players (PTP and MTP).
    /// </summary>
    [Parameter]
    public SwitchParameter WriteFirst { get; set; }

    private protected override bool FollowsRecordedEndpoint => OutEndpoint is null && InEndpoint is null;

    private protected override ISender? Open(DevicePart part, byte? recorded)
    {
        var form = new ReadForm(this, Raw, AsText, Encoding, Until, HeaderLength, CountOffset);
        var exchange = new Exchange(part, OutEndpoint ?? recorded, InEndpoint, Length, TimeoutMilliseconds, form.Framing)
        {
            WritesFirst = IsBound(nameof(WriteFirst)) ? WriteFirst.IsPresent : null,
            Expect = Expect is null ? null : PatternArgument.From(Expect, AsText ? Encoding : null, "-Expect", InPlaceOfScript),
        };
        if (!ShouldProcess(part.Device, "Send a request"))
        {
            return null;
        }

        form.Check(part.Device, () => exchange.Open(Call).Replies);
        return new Requester(this, exchange, form);
    }

    private sealed class Requester(InvokeLpcPipeCommand cmdlet, Exchange exchange, ReadForm form) : ISender
    {
        public void Send(byte[] data)
        {
            Transfer reply;
            try
            {
                reply = exchange.Run(data, cmdlet.ZeroLengthPacket, cmdlet.Call);
            }
            catch (UsbException) when (exchange.PartialReply is { } partial)
            {
                Write(partial);
                throw;
            }

            Write(reply);
        }

        public void Finish()
        {
            // Each request has had its reply already.
        }

        public void Dispose()
        {
            // An exchange holds nothing between requests.
        }

        private void Write(Transfer reply)
        {
            var output = form.Convert(exchange.Replies, reply);
            cmdlet.WriteWarnings();
            cmdlet.WriteObject(output);
        }
    }
}
