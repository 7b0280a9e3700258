using LpcUsb.Tracing;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Commands;

/// <summary>What the cmdlets that read captures and logs share.</summary>
internal static class Captures
{
    /// <summary>File names differ by case on Linux alone.</summary>
    private static readonly StringComparison PathComparison = Os.IsLinux ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;

    public static IReadOnlyList<UsbTrace> TracesTo(string path) =>
        [.. ModuleLifetime.Owned<UsbTrace>().Where(trace => trace.Path.Equals(path, PathComparison))];

    /// <summary>A trace that is still running is read as far as it has come.</summary>
    public static CaptureReader OpenCapture(this LpcCmdlet cmdlet, string path)
    {
        foreach (var trace in TracesTo(path))
        {
            trace.Flush(cmdlet.Call);
        }

        return CaptureReader.Open(path, cmdlet.Call.Cancellation);
    }

    /// <summary>
    /// A live device stands for its bus and address. Text that the capture itself can answer to is never taken for one.
    /// </summary>
    public static CaptureFilter ToFilter(this LpcCmdlet cmdlet, PSObject device)
    {
        var own = device.BaseObject is int address ? new(Address: address)
            : device.BaseObject is string or ValueType ? CaptureFilter.TryParse(device.ToString())
            : null;
        return own ?? (DeviceArgument.TryResolve(cmdlet, device)?.Device is { } live
            ? new(live.Bus, live.Address)
            : CaptureFilter.Parse(device.ToString()));
    }

    /// <exception cref="UsbException">InvalidData, as for a decimal 81, which would match nothing.</exception>
    public static void CheckEndpoints(byte[] chosen)
    {
        if (Array.Find(chosen, address => (address & 0x70) != 0) is > 0 and var wrong)
        {
            throw new UsbException(UsbError.InvalidData, $"{wrong} is no endpoint's address. Write an IN endpoint in hex, as 0x81.");
        }
    }

    /// <summary>No endpoints choose all, and 0 chooses both directions of control.</summary>
    public static bool IsChosen(byte endpoint, byte[] chosen) =>
        chosen.Length == 0 || Array.IndexOf(chosen, endpoint) >= 0 || (endpoint == 0x80 && Array.IndexOf(chosen, (byte)0) >= 0);
}
