using System.ComponentModel;
using System.Text;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that sends data, where either the devices or the data may come from the pipeline.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class SendingCmdlet : TransferCmdlet
{
    private protected const string DataSet = "Data", TextSet = "Text";

    private readonly List<Target> targets = [];
    private List<byte>? looseBytes;
    private bool looseBytesAreSpoiled;
    private object? wideLooseNumber;
    private bool isDataOnCommandLine;
    private bool isDataPiped;

    private protected SendingCmdlet()
    {
    }

    /// <summary>
    /// A byte array, numbers from 0 to 255, hex text such as '01 ff', or an object that carries bytes: a transfer, a report (with its
    /// id first), a URB, a traced transfer or a descriptor. A bare number is decimal. Hex takes no minus sign, so write 'ff' for -1.
    /// An array such as [int16[]], [uint32[]] or [float[]] goes out in its own width, little-endian; plain numbers and [int[]] are
    /// one byte each. Each array, text or object from the pipeline is one transfer; loose bytes are gathered into one. One that
    /// is no data gets an error, and the later ones are still sent, unless -ErrorAction is Stop.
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

    /// <summary>False where Data only holds the piped device, which PowerShell binds to it as well.</summary>
    private protected bool HasData => isDataOnCommandLine || isDataPiped;

    /// <summary>
    /// Whether a transfer that is given as data goes to the endpoint that it was recorded on, because the user named none.
    /// </summary>
    private protected virtual bool FollowsRecordedEndpoint => false;

    /// <summary>Null if the user declines. <paramref name="recorded"/> is the endpoint that the data names, if it is followed.</summary>
    private protected abstract ISender? Open(DevicePart part, byte? recorded);

    private protected override void Begin()
    {
        isDataOnCommandLine = IsBound(nameof(Data));
        isDataPiped = MyInvocation.ExpectingInput && IsBound(nameof(Device));
        if (isDataPiped)
        {
            ForEachDevice(_ => targets.AddRange(Open(Given, null) is { } sender ? [new Target(Given, sender)] : []));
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
            : HasData ? ByteData.From(Data, Call)
            : ZeroLengthPacket ? []
            : throw new UsbException(UsbError.InvalidData,
                "There is nothing to send. Give -Data or -Text; or name the device with -Device and pipe the data.");
        WriteWarnings();
        using var sender = Open(Given, HasData ? ChooseEndpoint(Data, Given) : null);
        sender?.Send(data);
        sender?.Finish();
    }

    private protected virtual void SendPiped(object? item)
    {
        var data = ByteData.From(item, Call);
        WriteWarnings();
        SendToAll(item, sender => sender.Send(data));
    }

    private protected override void End()
    {
        SendLooseBytes();
        targets.RemoveAll(target => !Attempt(target.Part.Device, target.Sender.Finish) && Drop(target.Sender));
    }

    private protected override void CleanUp() => targets.RemoveAll(target => Drop(target.Sender));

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
            wideLooseNumber = ByteData.IsWide(Data) && (looseBytes.Count == 0 || wideLooseNumber is not null) ? Data : null;
            looseBytes.Add(ByteData.ToByte(Data!));
            looseBytesAreSpoiled = false;
        }
    }

    private void SendLooseBytes()
    {
        var gathered = looseBytesAreSpoiled ? null : looseBytes;
        looseBytes = null;
        looseBytesAreSpoiled = false;
        if (gathered?.Count > 1 && wideLooseNumber is not null)
        {
            Call.Warn(ByteData.WideWarning(wideLooseNumber));
        }

        if (gathered is not null)
        {
            SendPiped(gathered.ToArray());
        }
    }

    private protected void SendToAll(object? item, Action<ISender> send)
    {
        for (var i = 0; i < targets.Count; i++)
        {
            var target = targets[i];
            try
            {
                if (TryRoute(target, ChooseEndpoint(item, target.Part)))
                {
                    send(target.Sender);
                }
            }
            catch (UsbException failure)
            {
                targets.RemoveAt(i--);
                target.Sender.Dispose();
                WriteError(failure, target.Part.Device);
            }
        }
    }

    private byte? ChooseEndpoint(object? item, DevicePart part)
    {
        var recorded = FollowsRecordedEndpoint ? RecordedEndpoint.Choose(item, part, Call) : null;
        WriteWarnings();
        return recorded;
    }

    // What is queued for one endpoint goes out before the next is used, so that the order holds. False if the user declines.
    private bool TryRoute(Target target, byte? recorded)
    {
        if (recorded == target.Recorded)
        {
            return true;
        }

        target.Sender.Finish();
        if (Open(target.Part, recorded) is not { } sender)
        {
            return false;
        }

        target.Sender.Dispose();
        target.Sender = sender;
        target.Recorded = recorded;
        return true;
    }

    private sealed class Target(DevicePart part, ISender sender)
    {
        public DevicePart Part => part;

        public ISender Sender { get; set; } = sender;

        public byte? Recorded { get; set; }
    }
}
