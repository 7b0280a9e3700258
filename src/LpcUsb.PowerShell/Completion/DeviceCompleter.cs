using System.Collections;
using System.ComponentModel;
using System.Management.Automation.Language;
using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>Completes -Device with ids, or with the serial number or VID:PID that the user has begun. It opens nothing.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class DeviceCompleter : IArgumentCompleter
{
    /// <inheritdoc/>
    public IEnumerable<CompletionResult> CompleteArgument(
        string commandName, string parameterName, string wordToComplete, CommandAst commandAst, IDictionary fakeBoundParameters)
    {
        var begun = wordToComplete.Trim('\'', '"');
        bool Completes(string? name) =>
            name?.Length > 0 && name == SafeText.ForTerminal(name) && name.StartsWith(begun, StringComparison.OrdinalIgnoreCase);

        try
        {
            var offers =
                from device in UsbHost.GetDevices().Concat(UsbHost.KnownUsbIpDevices.Where(device => Completes(device.Id)))
                let names = device.Entry.Names
                let text = Array.Find([device.Id, $"{device.VendorId:x4}:{device.ProductId:x4}", names?.SerialNumber], Completes)
                where text is not null
                group SafeText.ForTerminal($"{device.Label} {names?.Product} {names?.SerialNumber}".TrimEnd()) by text into same
                select new CompletionResult(Quote(same.Key), same.Key, CompletionResultType.ParameterValue, string.Join("; ", same));
            return [.. offers];
        }
        catch (UsbException)
        {
            return [];
        }
    }

    // A serial number is the device's text, and must not become code on the command line.
    private static string Quote(string text) =>
        text.Contains(":") && text[0] != '-'
        && text.All(character => character is (>= '0' and <= ':') or (>= 'a' and <= 'z') or '-' or '.' or '/')
            ? text
            : $"'{CodeGeneration.EscapeSingleQuotedStringContent(text)}'";
}
