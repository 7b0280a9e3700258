using System.Collections;
using System.Text;
using LpcUsb.Devices;
using LpcUsb.Messages;
using LpcUsb.Text;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Commands;

/// <summary>Reads what users pass as -When and -Reply. Script blocks run on the runspace that gave them.</summary>
internal sealed class ResponseArguments(RunspaceWork work, bool asText, MessageProtocol? protocol)
{
    /// <summary>Under a protocol: a request like those that the replies are for, if that is known.</summary>
    public Message? Example { get; init; }

    /// <summary>For a device that other programs can reach.</summary>
    public static string ForegroundLimit(UsbDevice device) =>
        $"{device.Label} answers with a script block, which cannot run while a native program is in the foreground here. "
        + "Start such a program with Start-Process, in a job or in another terminal; or give -Reply fixed bytes.";

    public BytePattern ToPattern(object? when) =>
        PatternArgument.From(when, asText ? Encoding.UTF8 : null, "-When", "Use -When '*', and decide in a script block for -Reply");

    public IReadOnlyList<ReplySource> ToReplies(object reply) => [.. Split(reply).Select(ToSource)];

    // A list with a number in it is the bytes of one reply; any other is a list of replies.
    private static List<object?> Split(object value)
    {
        List<object?> items = ByteData.Unwrap(value) is IEnumerable list and not (string or byte[] or IDictionary) ? [.. list] : [];
        return items.Count > 0 && !items.Exists(ByteData.IsNumber) ? items : [value];
    }

    private static UsbException Failure(string problem, Exception? cause) => new(UsbError.InvalidData,
        $"The script block of a virtual response {SafeText.ForTerminal(problem).TrimEnd('.')}. "
        + "Correct what was given to Add-LpcVirtualResponse -Reply.", cause);

    private ReplySource ToSource(object? item)
    {
        if (ByteData.Unwrap(item) is ScriptBlock script)
        {
            return new(null, Bind(script)) { Format = protocol?.Replies };
        }

        if (AsMessage(item) is not { } build)
        {
            return new(ToBytes(item)) { Format = protocol?.Replies };
        }

        // Now, so that a mistake shows here and not when a request comes.
        build(Example);
        return new(null) { Build = build, Format = protocol!.Replies };
    }

    /// <summary>Null unless there is a protocol, and this is the name of a message or a table of its values.</summary>
    private Func<Message?, byte[]>? AsMessage(object? item)
    {
        var given = ByteData.Unwrap(item);
        if (protocol is null || given is not (string or IDictionary or PSObject or Packet))
        {
            return null;
        }

        if (given is string name)
        {
            // Hex such as '01' is bytes, and so is anything else that can be no name.
            var isName = protocol.Messages.Contains(name.Trim(), StringComparer.OrdinalIgnoreCase) || (!asText && name.Any(IsNoHex));
            return isName ? request => protocol.BuildReply(name, [], request) : null;
        }

        var source = PSObject.AsPSObject(given);
        if (given is IDictionary || (given is not Packet && source.Properties[MessageType.NameMember] is null))
        {
            var table = PacketObject.MembersOf(source);
            return request => protocol.BuildReply(null, table, request);
        }

        var (type, values) = MessageObjects.Read(protocol.Replies, null, source);
        return request => protocol.BuildReply(type.Name, values, request);

        static bool IsNoHex(char character) =>
            character == '_' || (char.IsLetter(character) && !Uri.IsHexDigit(character) && character is not ('x' or 'X'));
    }

    private byte[] ToBytes(object? item) =>
        asText && ByteData.Unwrap(item) is string text ? Encoding.UTF8.GetBytes(text) : [.. ByteData.From(item)];

    private ReplyScript Bind(ScriptBlock script)
    {
        work.Prepare();
        return (request, number, done) => work.Post(
            () => Run(script, request, number, done),
            dropped: () => done([], Failure("cannot run, because the runspace that gave it has closed", null)),
            isUrgent: true);
    }

    private void Run(ScriptBlock script, Prompt? request, long number, Action<IReadOnlyList<byte[]>, UsbException?> done)
    {
        IReadOnlyList<byte[]> messages = [];
        UsbException? failure = null;
        try
        {
            var errors = new List<ErrorRecord>();

            // A copy, so that a script that makes its reply of the request does not change the log.
            var first = request is null ? number
                : request.Message is { } message
                    ? new MessageObjects(flat: false, namesEnumerators: false).Create(message, default(PacketOrigin))
                : request.Transfer.Data.Clone();
            var output = UserScript.Run(script, first, request?.Transfer, errors);
            failure = errors.Count > 0 ? Failure($"failed: {errors[0]}", errors[0].Exception) : null;
            messages = failure is not null || output.Count == 0
                ? []
                : [.. Split(output).Select(item => AsMessage(item)?.Invoke(request?.Message) ?? ToBytes(item))];
        }
        catch (UsbException invalid)
        {
            failure = Failure($"returned something other than {(protocol is null ? "bytes" : "a message")}: {invalid.Message}", invalid);
        }
        finally
        {
            // Also after Ctrl+C, or the replies behind this one would wait for ever.
            done(messages, failure);
        }
    }
}
