using System.Text;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Streaming;

namespace LpcUsb.Commands;

/// <summary>Reads from an interrupt, bulk or isochronous endpoint, once or as a stream.</summary>
/// <remarks>
/// <para>Returns one transfer for each read. A read ends when it has -Length bytes or at a short packet; a zero-length packet shows
/// as an empty transfer. If a read fails, the bytes that had arrived come first, then the error.</para>
/// <para>A stream keeps a queue of URBs on the bus from another thread, so no report is missed while your script pauses. If the
/// pipe's buffer fills, polling stops until there is room, and you get one warning. What was read ahead of Select-Object -First or
/// Ctrl+C is kept, in order, for the next read.</para>
/// <para>On an isochronous pipe each read is the packet of one service interval, with its own length and status. An empty or a bad
/// packet is a read like any other, and does not end the stream. -OutFile, -Raw and -AsText show no status, so there a bad packet
/// gives a warning, as do intervals that were missed. -Length has no effect, and is refused if it is less than a packet.</para>
/// <para>With -Duration or -Continuous, all the devices given are read at once, and there is no timeout unless you give one.
/// Otherwise they are read one after the other.</para>
/// </remarks>
/// <example><code>$board | Write-LpcPipe -Data '01 02 03'
/// $board | Read-LpcPipe</code><para>Reads the reference board's echo from its first interrupt endpoint.</para></example>
/// <example><code>$board | Read-LpcPipe -Endpoint 0x84 -Count 5 | ForEach-Object { [BitConverter]::ToUInt32($_.Data, 0) }</code>
/// <para>Takes exactly five reports, and shows the number in each.</para></example>
/// <example><code>$board | Read-LpcPipe -Endpoint 0x85 -Length 4KB -Duration 200ms -OutFile capture.bin</code>
/// <para>Records a bulk endpoint to a file.</para></example>
/// <example><code>$board | Write-LpcPipe -Text "one`ntwo`n"
/// $board | Read-LpcPipe -AsText -Until "`n" -Count 2</code><para>Reads two lines of text.</para></example>
[Cmdlet(VerbsCommunications.Read, "LpcPipe", SupportsShouldProcess = true)]
[OutputType(typeof(Transfer), typeof(Transfer[]), typeof(byte[]), typeof(string))]
public sealed class ReadLpcPipeCommand : TransferCmdlet
{
    // With more, waking for each report costs more than the reports do.
    private const int ManyPipes = 32;

    private readonly List<InPipe> together = [];
    private bool hasRead;

    /// <summary>
    /// The endpoint address, such as 0x81. The default is the first interrupt IN pipe, else the first bulk one, else the first
    /// isochronous one. A feedback endpoint, on which a device reports its sample rate, is never the default.
    /// </summary>
    [Parameter(Position = 1)]
    [ArgumentCompleter(typeof(EndpointCompleter))]
    public byte? Endpoint { get; set; }

    /// <summary>
    /// The most bytes in one read, up to 256 MiB; the default is one packet. If a packet brings more, the surplus is kept for the
    /// next read. A read of one packet never joins two reports, and neither does a shorter read on an interrupt pipe.
    /// </summary>
    [Parameter]
    public int? Length { get; set; }

    /// <summary>
    /// How many reads to take from each device, and no more; on an isochronous pipe they are packets. The default is 1, or no limit
    /// with -Duration or -Continuous.
    /// </summary>
    [Parameter]
    [ValidateRange(1L, long.MaxValue)]
    public long? Count { get; set; }

    /// <summary>Reads for this long: seconds, a time with a unit (500ms, 2s, 5m), or a TimeSpan.</summary>
    [Parameter]
    [DurationTransformation]
    public TimeSpan? Duration { get; set; }

    /// <summary>Reads until you stop it, with Ctrl+C or Select-Object -First.</summary>
    [Parameter]
    public SwitchParameter Continuous { get; set; }

    /// <summary>Returns each read as a byte array.</summary>
    [Parameter]
    public SwitchParameter Raw { get; set; }

    /// <summary>
    /// Returns arrays of up to this many reads of one device, which is faster than one object for each. An array that is not full
    /// comes after 100 ms. The default, 1, returns single reads; 0 makes each array as long as it can be. ConvertFrom-LpcPacket and
    /// ConvertFrom-LpcReport take such arrays.
    /// </summary>
    [Parameter]
    [ValidateRange(0, ReadOptions.LargestGroup)]
    public int ReadCount { get; set; } = 1;

    /// <summary>
    /// Returns each read as a string. A character that is split between two reads comes with the second. The zeros that pad a HID
    /// report are dropped. Bytes that are not valid text become U+FFFD, with a warning.
    /// </summary>
    [Parameter]
    public SwitchParameter AsText { get; set; }

    /// <summary>
    /// Ends a read at this delimiter, across packets: text such as "`n", or bytes such as 0x7E. Several texts or arrays are a choice;
    /// together they have up to 64 bytes. The delimiter is left out, and what follows is kept for the next read. -Length is then the
    /// longest line, by default 1 MiB. If both CR and CRLF are delimiters, a read ends at the CR. An LF that comes only in a later
    /// packet is dropped by the next read with the same delimiters, but not by one of another kind.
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
    /// The encoding of -AsText and -Until, named as for Get-Content: utf8 (the default), ascii, latin1, a code page and so on.
    /// </summary>
    [Parameter]
    [EncodingTransformation]
    [ArgumentCompleter(typeof(TextEncodings))]
    public Encoding Encoding { get; set; } = Encoding.UTF8;

    /// <summary>
    /// Writes the bytes to this file, back to back, and returns nothing. The file is replaced once a device has been opened.
    /// </summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? OutFile { get; set; }

    /// <summary>Adds to the end of -OutFile.</summary>
    [Parameter]
    public SwitchParameter Append { get; set; }

    private ReadOptions Extent => field ??= ReadOptions.ForCommand(Count, Duration, Continuous, TimeoutMilliseconds);

    private ReadForm Form => field ??= new(this, Raw, AsText, Encoding, Until, HeaderLength, CountOffset);

    private protected override void Process(UsbDevice device)
    {
        if (OutFile is not null && (AsText || Until is not null))
        {
            throw new UsbException(UsbError.InvalidData, "-OutFile records bytes as they come. For text or lines, pipe to Set-Content.");
        }

        if (OutFile is not null && !ShouldProcess(OutFile, $"Write what is read from {device.Label}"))
        {
            return;
        }

        var pipe = Given.OpenForReading(Endpoint, Call);
        pipe.ShapeFor(Length, Form.Framing, Call);
        Form.Check(device, () => pipe);
        if (!Extent.IsOpenEnded)
        {
            Read([pipe]);
        }
        else if (!together.Contains(pipe))
        {
            together.Add(pipe);
        }
    }

    private protected override void End()
    {
        if (together.Count > 1 && OutFile is not null)
        {
            throw new UsbException(UsbError.InvalidData,
                $"One file would mix the bytes of {together.Count} pipes beyond telling apart. "
                + "Read them to the pipeline, or give each a command and a file of its own.");
        }

        if (together.Count > 0)
        {
            Read(together);
        }
    }

    private void Read(List<InPipe> pipes)
    {
        var options = Extent with
        {
            Length = Length,
            Framing = Form.Framing,
            InBatches = OutFile is not null || ReadCount != 1 || pipes.Count > ManyPipes,
            GroupSize = OutFile is not null ? 1 : ReadCount == 0 ? ReadOptions.LargestGroup : ReadCount,
        };

        // Later devices add to the file that the first one began.
        var file = OutFile is null ? null : new FileSink(this.ResolveLiteral(OutFile), Append || hasRead);
        hasRead = true;
        using var output = new ReadOutput(this, pipes, options, Form, file);
        ReadLoop.Run(pipes, options, output, Call);
    }
}
