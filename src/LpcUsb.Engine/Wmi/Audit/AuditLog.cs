using System.Text;
using System.Text.RegularExpressions;
using LpcUsb.Text;

namespace LpcUsb.Wmi;

/// <summary>A provider's record of what was changed and refused, and of the devices that came and went: a JSON line for each.</summary>
/// <remarks>The file is opened for each line, so that it can be moved or deleted at any time. Any thread may call.</remarks>
internal sealed class AuditLog
{
    public const int LargestFile = 10 << 20;

    private const int MostValues = 64, LongestValue = 200, LongestText = 1000;

    // Two providers of one process may name the same file.
    private static readonly object Access = new();

    private readonly Action<string> warn;
    private long lost, lostInAll;

    /// <exception cref="UsbException">The file cannot be written.</exception>
    public AuditLog(string path, Action<string> warn)
    {
        Path = path;
        this.warn = warn;
        try
        {
            Open().Dispose();
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause))
        {
            throw UsbException.ForFile(path, cause);
        }
    }

    public string Path { get; }

    /// <summary>How many lines could not be written.</summary>
    public long Lost => Interlocked.Read(ref lostInAll);

    public void NoteWrite(Caller caller, BlockSchema schema, string instance, IEnumerable<NamedValue> values, Exception? failure) =>
        Append("write", [.. Who(caller), .. Target(schema, instance), .. Outcome(values, failure)]);

    public void NoteMethod(
        Caller caller, BlockSchema schema, string instance, DataMethod method, IEnumerable<NamedValue> arguments, Exception? failure) =>
        Append("method", [.. Who(caller), .. Target(schema, instance), Pair("method", method.Name), .. Outcome(arguments, failure)]);

    /// <summary><paramref name="asked"/> is null where the request was not read.</summary>
    public void NoteRefusal(Caller caller, string reason, string? asked) =>
        Append("refusal", [.. Who(caller), Pair("reason", reason), Pair("request", asked)]);

    public void NoteDevice(BlockInstance identity, bool hasArrived) => Append(hasArrived ? "arrival" : "removal",
        [Pair("instance", identity.Name), Pair("id", $"{identity["Id"]}"), Pair("name", $"{identity["Name"]}")]);

    private static string Pair(string name, string? text, int most = LongestText) =>
        $"{SettingsJson.Quote(SafeText.ForTerminal(name, LongestValue))}:"
        + (text is null ? "null" : SettingsJson.Quote(SafeText.ForTerminal(text, most)));

    private static string[] Who(Caller caller) => [Pair("account", caller.Account), Pair("address", caller.Address?.ToString() ?? "local")];

    private static string[] Target(BlockSchema schema, string instance) => [Pair("class", schema.Name), Pair("instance", instance)];

    // A device's own setting may be a password too.
    private static bool IsSecret(NamedValue value) =>
        Regex.IsMatch(value.Name, "pass|pwd|secret|token|psk|key$|pin$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);

    private static string Values(IEnumerable<NamedValue> values)
    {
        static string? TextOf(NamedValue value) =>
            value.Value is null ? null : IsSecret(value) ? "(hidden)" : ItemValues.Format(value.Value);

        var pairs = values.Take(MostValues).Select(value => Pair(value.Name, TextOf(value), LongestValue));
        return $"\"values\":{{{string.Join(",", pairs)}}}";
    }

    private static string[] Outcome(IEnumerable<NamedValue> values, Exception? failure)
    {
        if (failure is null)
        {
            return [Values(values), Pair("result", "ok")];
        }

        // An error quotes the value that it refuses.
        var message = values.Any(IsSecret) ? null : failure.Message;
        var error = (failure as UsbException)?.Error ?? UsbError.Cancelled;
        return [Values(values), Pair("result", $"{error}"), Pair("error", message)];
    }

    private static string Line(string kind, string[] members) =>
        $"{{{string.Join(",", [Pair("time", DateTime.UtcNow.Exact()), Pair("event", kind), .. members])}}}\n";

    private FileStream Open() => new(Path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, bufferSize: 1);

    private void Append(string kind, string[] members)
    {
        lock (Access)
        {
            try
            {
                Write(Encoding.ASCII.GetBytes((lost == 0 ? "" : Line("lost", [$"\"lines\":{lost}"])) + Line(kind, members)));
                lost = 0;
            }
            catch (Exception cause) when (UsbException.IsFileFailure(cause))
            {
                lost++;
                Interlocked.Increment(ref lostInAll);
                warn($"The log is losing lines, and the provider goes on. {UsbException.ForFile(Path, cause).Message}");
            }
        }
    }

    private void Write(byte[] bytes)
    {
        if (new FileInfo(Path) is { Exists: true } old && old.Length + bytes.Length > LargestFile)
        {
            File.Delete(Path + ".1");
            File.Move(Path, Path + ".1");
        }

        using var file = Open();
        var end = file.CanSeek ? file.Seek(0, SeekOrigin.End) : 0;
        try
        {
            file.Write(bytes, 0, bytes.Length);
        }
        catch (IOException) when (file.CanSeek && file.Length > end)
        {
            // Half a line would spoil the next one too.
            file.SetLength(end);
            throw;
        }
    }
}
