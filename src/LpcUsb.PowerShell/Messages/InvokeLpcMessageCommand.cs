using System.Collections;
using LpcUsb.Classes.Messages;
using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>Sends a message of a protocol, and returns the device's reply.</summary>
/// <remarks>
/// <para>The reply is the message with the request's sequence number that is no event; with no sequence member, the next that is no
/// event. Numbers count up from 1 for each endpoint, and a member of a byte or more never gets 0. Events that come meanwhile are kept
/// for Receive-LpcMessage, and so are further messages of an answer. Only a sequence member makes sure that a late reply is not given
/// to another request.</para>
/// <para>A reply has a MessageName, the members of its header and body, and its Device, Endpoint, Timestamp, Time and Hex. A bad
/// checksum, an unknown opcode or an impossible length is a warning, and reading goes on at the next whole message. With no checksum
/// and no constant to know one by, it goes on with the next transfer.</para>
/// <para>Name the device with -Device to pipe requests: each hashtable or object is one, and the replies come in their order. A request
/// that gets no reply is an error, and the next goes on. After a failure of a pipe no more are sent to that device.</para>
/// <para>The timeout is how long a reply may take to begin. One that has begun may keep coming for ten times as long.</para>
/// </remarks>
/// <example>
/// <code>$link = New-LpcProtocol -Header 'uint8_t op, seq, size;' -Opcode op -Sequence seq -Length size -Message @{ 3 = 'uint16_t level;' }
/// ($board | Invoke-LpcMessage -Protocol $link -Message 3 -Values @{ level = 500 }).level</code>
/// <para>Gets 500 back from the reference board's echo.</para>
/// </example>
/// <example>
/// <code>$link = New-LpcProtocol -Header 'uint8_t op, seq, size;' -Opcode op -Sequence seq -Length size -Message @{ 3 = 'uint16_t level;' }
/// 1..20 | ForEach-Object { @{ level = $_ } } | Invoke-LpcMessage -Device $board -Protocol $link -Message 3 -Window 8</code>
/// <para>Keeps eight requests in flight.</para>
/// </example>
[Cmdlet(VerbsLifecycle.Invoke, "LpcMessage", SupportsShouldProcess = true)]
[OutputType(typeof(PSObject))]
public sealed class InvokeLpcMessageCommand : MessageCmdlet
{
    private readonly List<Conversation> conversations = [];
    private bool areValuesPiped;
    private bool areValuesOnCommandLine;

    /// <summary>
    /// The name or the opcode of the request. A MessageName among the values does the same. If the two disagree, that is an error,
    /// except for a decoded message: its values then go into the one that is named here.
    /// </summary>
    [Parameter(Position = 2)]
    [ValidateNotNullOrEmpty]
    [ArgumentCompleter(typeof(MessageCompleter))]
    public string? Message { get; set; }

    /// <summary>
    /// A hashtable or an object for each request, as ConvertTo-LpcPacket takes it. What is left out is zero, and by default all is.
    /// The opcode, the length, the sequence number, the constants and the checksum are filled in, unless a hashtable gives one
    /// itself.
    /// </summary>
    [Parameter(Position = 3, ValueFromPipeline = true)]
    [Alias("InputObject")]
    public object? Values { get; set; }

    /// <summary>
    /// How many requests may be in flight at once: up to 1024, and no more than the sequence member tells apart. The default is 1.
    /// The replies come as further requests are piped in, or when the input ends. If another command of the pipeline needs the pipe,
    /// the requests in flight are finished first. With no sequence member, a window's replies are given once all have come. If one is
    /// missing, the whole window then fails, and -Retry is refused.
    /// </summary>
    [Parameter]
    [ValidateRange(1, ConversationOptions.LargestWindow)]
    public int Window { get; set; } = 1;

    /// <summary>How often the same bytes are sent again if the reply does not come in time, up to 100. The default is 0.</summary>
    [Parameter]
    [ValidateRange(0, ConversationOptions.MostRetries)]
    public int Retry { get; set; }

    /// <summary>Only sends, for a message that the device does not answer.</summary>
    [Parameter]
    public SwitchParameter NoReply { get; set; }

    /// <summary>Where requests go. The default is as for Invoke-LpcPipe.</summary>
    [Parameter]
    [ArgumentCompleter(typeof(EndpointCompleter))]
    public byte? OutEndpoint { get; set; }

    /// <summary>Where replies come from. The default is the partner of the endpoint that requests go to.</summary>
    [Parameter]
    [ArgumentCompleter(typeof(EndpointCompleter))]
    public byte? InEndpoint { get; set; }

    /// <summary>
    /// Reads only once a request has gone out, for a device that stalls an early read. It is the default for disks, PTP and MTP.
    /// </summary>
    [Parameter]
    public SwitchParameter WriteFirst { get; set; }

    private protected override void Begin()
    {
        // Otherwise Values only holds the piped device, which PowerShell binds to it as well.
        areValuesOnCommandLine = IsBound(nameof(Values));
        areValuesPiped = MyInvocation.ExpectingInput && IsBound(nameof(Device));
        if (areValuesPiped)
        {
            ForEachDevice(Open);
        }
    }

    private protected override void Process()
    {
        if (areValuesPiped)
        {
            SendListed(Values);
        }
        else
        {
            base.Process();
        }
    }

    private protected override void Process(UsbDevice device)
    {
        Open(device);
        var given = areValuesOnCommandLine ? Values : null;
        if (ByteData.Unwrap(given) is IList requests and not byte[])
        {
            foreach (var request in requests)
            {
                SendListed(request);
            }
        }
        else
        {
            Send(given);
        }

        End();
    }

    private protected override void End()
    {
        ForEachConversation(conversation =>
        {
            WriteReplies(conversation, toTheLast: true);
            conversation.Finish();
        });
        CleanUp();
    }

    private protected override void CleanUp()
    {
        conversations.ForEach(conversation => conversation.Dispose());
        conversations.Clear();
    }

    private void Open(UsbDevice device)
    {
        if (NoReply && Retry > 0)
        {
            throw new UsbException(UsbError.InvalidData, "-Retry waits for a reply, and -NoReply says that there is none. "
                + "Give one of them.");
        }

        if (Message is not null)
        {
            Protocol.Requests.Choose(Message, []);
        }

        if (ShouldProcess(device, $"Send {Display.Text(Message ?? "messages")}"))
        {
            var options = new ConversationOptions
            {
                OutEndpoint = OutEndpoint,
                InEndpoint = InEndpoint,
                TimeoutMilliseconds = TimeoutMilliseconds,
                Retries = Retry,
                Window = Window,
                WritesFirst = IsBound(nameof(WriteFirst)) ? WriteFirst.IsPresent : null,
            };
            conversations.Add(new Conversation(Given, Protocol, options, Call));
        }
    }

    // A misspelt variable would otherwise send a request of zeros.
    private void SendListed(object? given)
    {
        if (ByteData.Unwrap(given) is null)
        {
            var failure = new UsbException(UsbError.InvalidData,
                "One of the requests is $null, and is not sent. Give a hashtable for each; @{} is a request of zeros.");
            WriteError(failure, null);
            return;
        }

        Send(given);
    }

    private void Send(object? given)
    {
        for (var index = 0; index < conversations.Count; index++)
        {
            if (Prepare(conversations[index], given) is not { } request)
            {
                return;
            }

            try
            {
                Send(conversations[index], request);
            }
            catch (UsbException failure)
            {
                Drop(conversations[index], failure);
                index--;
            }
        }
    }

    // Values that do not fit fail only their own request.
    private Request? Prepare(Conversation conversation, object? given)
    {
        try
        {
            var (type, values) = MessageObjects.Read(Protocol.Requests, Message, given is null ? null : PSObject.AsPSObject(given));
            return conversation.Prepare(type, values, given);
        }
        catch (UsbException failure)
        {
            WriteError(failure, given);
            return null;
        }
    }

    private void Send(Conversation conversation, Request request)
    {
        if (NoReply)
        {
            conversation.SendOnly(request);
            return;
        }

        conversation.Send(request);
        WriteReplies(conversation, toTheLast: false);
    }

    private void WriteReplies(Conversation conversation, bool toTheLast)
    {
        while (conversation.Next(waits: toTheLast || conversation.IsFull) is { } request)
        {
            if (request.Reply is { } reply)
            {
                WriteWarnings();
                WriteObject(Messages.Create(reply, conversation.Replies));
            }
            else
            {
                WriteError(request.Failure!, request.Tag ?? conversation.Replies.Session.Device);
            }
        }
    }

    private void ForEachConversation(Action<Conversation> action)
    {
        foreach (var conversation in conversations.ToList())
        {
            try
            {
                action(conversation);
            }
            catch (UsbException failure)
            {
                Drop(conversation, failure);
            }
        }
    }

    private void Drop(Conversation conversation, UsbException failure)
    {
        if (conversation.Count > 1)
        {
            failure = failure.Adding($"In all, {conversation.Count} requests were in flight, and the device may have carried out any of "
                + "them. Replies that had come are kept for Receive-LpcMessage.");
        }

        conversations.Remove(conversation);
        conversation.Dispose();
        WriteError(failure, conversation.Replies.Session.Device);
    }
}
