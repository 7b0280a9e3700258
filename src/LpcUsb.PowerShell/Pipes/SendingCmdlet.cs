using System.ComponentModel;
using System.Text;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that sends data, where either the devices or the data may come from the pipeline.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class SendingCmdlet : DeviceCmdlet
{
    private protected const string DataSet = "Data", TextSet = "Text";

    private readonly List<(UsbDevice Device, ISender Sender)> senders = [];
    private List<byte>? looseBytes;
    private bool looseBytesAreSpoiled;
    private bool isDataOnCommandLine;
    private bool isDataPiped;

    private protected SendingCmdlet()
    {
    }

    /// <summary>
    /// A byte array, numbers from 0 to 255, hex text such as '01 ff', or an object that carries bytes, such as a transfer or a report.
    /// Each array, text or object from the pipeline is one transfer; loose bytes are gathered into one.
    /// </summary>
    [Parameter(ParameterSetName = DataSet, Position = 1, ValueFromPipeline = true)]
    public object? Data { get; set; }

    /// <summary>Text to send, with no line end added.</summary>
    [Parameter(ParameterSetName = TextSet, Mandatory = true)]
    [AllowEmptyString]
    public string? Text { get; set; }

    /// <summary>
    /// The encoding of text, named as for Set-Content: utf8 (the default), ascii, latin1, unicode, a code page and so on.
    /// No byte order mark is sent.
    /// </summary>
    [Parameter]
    [EncodingTransformation]
    [ArgumentCompleter(typeof(TextEncodings))]
    public Encoding Encoding { get; set; } = Encoding.UTF8;

    /// <summary>
    /// Follows data of whole packets with a zero-length packet, so that the device sees where it ends. With no data, sends just
    /// that packet.
    /// </summary>
    [Parameter]
    public SwitchParameter ZeroLengthPacket { get; set; }

    /// <summary>
    /// How long the device may take over a stage; 0 waits for ever. The default is the pipe's, at first 1000.
    /// It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Timeout")]
    [TimeoutTransformation]
    [ValidateRange(0, int.MaxValue)]
    public int? TimeoutMilliseconds { get; set; }

    /// <summary>False where Data only holds the piped device, which PowerShell binds to it as well.</summary>
    private protected bool HasData => isDataOnCommandLine || isDataPiped;

    /// <summary>Null if the user declines.</summary>
    private protected abstract ISender? Open(UsbDevice device);

    private protected override void Begin()
    {
        isDataOnCommandLine = IsBound(nameof(Data));
        isDataPiped = MyInvocation.ExpectingInput && IsBound(nameof(Device));
        if (isDataPiped)
        {
            ForEachDevice(device => senders.AddRange(Open(device) is { } sender ? [(device, sender)] : []));
        }
    }

    private protected override void Process()
    {
        if (!isDataPiped)
        {
            base.Process();
        }
        else if (ByteData.IsNumber(Data))
        {
            Gather();
        }
        else
        {
            SendLooseBytes();
            SendPiped(Data);
        }
    }

    private protected override void Process(UsbDevice device)
    {
        var data = Text is not null ? TextEncodings.Encode(Encoding, Text)
            : HasData ? ByteData.From(Data)
            : ZeroLengthPacket ? []
            : throw new UsbException(UsbError.InvalidData,
                "There is nothing to send. Give -Data or -Text; or name the device with -Device and pipe the data.");
        using var sender = Open(device);
        sender?.Send(data);
        sender?.Finish();
    }

    private protected virtual void SendPiped(object? item)
    {
        var data = ByteData.From(item);
        SendToAll(sender => sender.Send(data));
    }

    private protected override void End()
    {
        SendLooseBytes();
        senders.RemoveAll(open => !Attempt(open.Device, open.Sender.Finish) && Drop(open.Sender));
    }

    private protected override void CleanUp() => senders.RemoveAll(open => Drop(open.Sender));

    private static bool Drop(ISender sender)
    {
        sender.Dispose();
        return true;
    }

    // One bad number spoils its transfer: the others, sent without it, would be other data.
    private void Gather()
    {
        looseBytes ??= [];
        if (!looseBytesAreSpoiled)
        {
            looseBytesAreSpoiled = true;
            PipePolicy.CheckTransferLength(looseBytes.Count + 1L);
            looseBytes.Add(ByteData.ToByte(Data!));
            looseBytesAreSpoiled = false;
        }
    }

    private void SendLooseBytes()
    {
        var gathered = looseBytesAreSpoiled ? null : looseBytes;
        (looseBytes, looseBytesAreSpoiled) = (null, false);
        if (gathered is not null)
        {
            SendPiped(gathered.ToArray());
        }
    }

    private protected void SendToAll(Action<ISender> send)
    {
        for (var i = 0; i < senders.Count; i++)
        {
            var (device, sender) = senders[i];
            try
            {
                send(sender);
            }
            catch (UsbException failure)
            {
                senders.RemoveAt(i--);
                sender.Dispose();
                WriteError(failure, device);
            }
        }
    }
}
