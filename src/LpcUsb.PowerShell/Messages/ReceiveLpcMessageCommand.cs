using LpcUsb.Classes.Messages;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Messages;

namespace LpcUsb.Commands;

/// <summary>Receives the messages that a device sends, once or as a stream.</summary>
/// <remarks>
/// <para>Gives first the events that came while Invoke-LpcMessage waited for replies, and then whatever the device sends, in order.
/// What was read ahead of Select-Object -First or Ctrl+C is kept for the next command.</para>
/// <para>It gives way to other commands that use the pipe, so a script can answer an event with Invoke-LpcMessage in the same
/// pipeline.</para>
/// <para>The timeout is how long the next message may take to begin. With -Duration or -Continuous there is none unless you give one,
/// and all the devices given are read at once; otherwise one after the other.</para>
/// </remarks>
/// <example>
/// <code>$link = New-LpcProtocol -Header 'uint8_t op, size;' -Opcode op -Length size -Message @{ 7 = 'uint8_t code;' } -Event 7
/// $board | Write-LpcPipe -Data '07 01 2a  07 01 2b'
/// $board | Receive-LpcMessage -Protocol $link -Count 2</code>
/// <para>Gets two messages that share a packet, from the reference board's echo.</para>
/// </example>
[Cmdlet(VerbsCommunications.Receive, "LpcMessage")]
[OutputType(typeof(PSObject))]
public sealed class ReceiveLpcMessageCommand : MessageCmdlet
{
    private readonly List<InPipe> together = [];

    /// <summary>The IN endpoint. The default is the one that Invoke-LpcMessage reads, or else the one that Read-LpcPipe does.</summary>
    [Parameter]
    [Alias("InEndpoint")]
    [ArgumentCompleter(typeof(EndpointCompleter))]
    public byte? Endpoint { get; set; }

    /// <summary>How many messages to receive from each device. The default is 1, or no limit with -Duration or -Continuous.</summary>
    [Parameter]
    [ValidateRange(1L, long.MaxValue)]
    public long? Count { get; set; }

    /// <summary>
    /// Receives for this long: seconds, a time with a unit (500ms, 2s, 5m), or a TimeSpan. By default -Count ends it. What arrives
    /// later is kept for the next command.
    /// </summary>
    [Parameter]
    [DurationTransformation]
    public TimeSpan? Duration { get; set; }

    /// <summary>Receives until you stop it, with Ctrl+C or Select-Object -First.</summary>
    [Parameter]
    public SwitchParameter Continuous { get; set; }

    private ReadOptions Extent => field ??= ReadOptions.ForCommand(Count, Duration, Continuous, TimeoutMilliseconds);

    private protected override void Process(UsbDevice device)
    {
        var pipe = Given.OpenForReplies(Endpoint, Call);
        if (!Extent.IsOpenEnded)
        {
            Receive([pipe]);
        }
        else if (!together.Contains(pipe))
        {
            together.Add(pipe);
        }
    }

    private protected override void End() => Receive(together);

    private void Receive(List<InPipe> pipes) => MessageFeed.Run(pipes, Protocol, Extent, new Output(this), Call);

    private sealed class Output(ReceiveLpcMessageCommand cmdlet) : IMessageSink
    {
        public void Take(InPipe pipe, Message message, ICanPutBack source) =>
            cmdlet.WriteRead(cmdlet.Messages.Create(message, pipe), source);

        public void Fail(InPipe pipe, UsbException failure) => cmdlet.WriteError(failure, pipe.Session.Device);

        public void Tick() => cmdlet.WriteWarnings();
    }
}
