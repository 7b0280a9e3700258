using System.Collections;
using System.Text;
using LpcUsb.Devices;
using LpcUsb.Text;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Commands;

/// <summary>Reads what users pass as -When and -Reply. Script blocks run on the runspace that gave them.</summary>
internal sealed class ResponseArguments(RunspaceWork work, bool asText)
{
    /// <summary>For a device that other programs can reach.</summary>
    public static string ForegroundLimit(UsbDevice device) =>
        $"{device.Label} answers with a script block, which cannot run while a native program is in the foreground here. "
        + "Start such a program with Start-Process, in a job or in another terminal; or give -Reply fixed bytes.";

    public BytePattern ToPattern(object? when) => ByteData.Unwrap(when) switch
    {
        null => BytePattern.Anything,
        string text => asText ? BytePattern.FromText(text) : BytePattern.Parse(text),
        object[] parts when !asText && parts.Any(part => ByteData.Unwrap(part) is string) => BytePattern.Parse(JoinAsHex(parts)),
        ScriptBlock => throw new UsbException(UsbError.InvalidData,
            "-When takes a pattern, not a script block. Use -When '*', and decide in a script block for -Reply."),
        _ => BytePattern.Exactly(ByteData.From(when)),
    };

    public IReadOnlyList<ReplySource> ToReplies(object reply) => [.. Split(reply).Select(ToSource)];

    private static string JoinAsHex(object[] parts) =>
        string.Join(" ", parts.Select(part => ByteData.IsNumber(part) ? $"{ByteData.ToByte(part):X2}" : part));

    // A list with a number in it is the bytes of one reply; any other is a list of replies.
    private static List<object?> Split(object value)
    {
        List<object?> items = ByteData.Unwrap(value) is IEnumerable list and not (string or byte[] or IDictionary) ? [.. list] : [];
        return items.Count > 0 && !items.Exists(ByteData.IsNumber) ? items : [value];
    }

    private static UsbException Failure(string problem, Exception? cause) => new(UsbError.InvalidData,
        $"The script block of a virtual response {SafeText.ForTerminal(problem).TrimEnd('.')}. "
        + "Correct what was given to Add-LpcVirtualResponse -Reply.", cause);

    private ReplySource ToSource(object? item) =>
        ByteData.Unwrap(item) is ScriptBlock script ? new(null, Bind(script)) : new(ToBytes(item));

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

    private void Run(ScriptBlock script, VirtualTransfer? request, long number, Action<IReadOnlyList<byte[]>, UsbException?> done)
    {
        IReadOnlyList<byte[]> messages = [];
        UsbException? failure = null;
        try
        {
            var errors = new List<ErrorRecord>();

            // A copy, so that a script that makes its reply of the request does not change the log.
            var output = UserScript.Run(script, request is null ? number : request.Data.Clone(), request, errors);
            failure = errors.Count > 0 ? Failure($"failed: {errors[0]}", errors[0].Exception) : null;
            messages = failure is not null || output.Count == 0 ? [] : [.. Split(output).Select(ToBytes)];
        }
        catch (UsbException invalid)
        {
            failure = Failure($"returned something other than bytes: {invalid.Message}", invalid);
        }
        finally
        {
            // Also after Ctrl+C, or the replies behind this one would wait for ever.
            done(messages, failure);
        }
    }
}
