using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>Says how a request differs from the recorded one.</summary>
internal static class Departure
{
    private const int MostBytesShown = 64, BytesBefore = 16;
    private const string Remedy = "Send what was recorded, record again, or answer this request with Add-LpcVirtualResponse.";

    /// <summary>
    /// <paramref name="expected"/> is null past the end of the recording; <paramref name="offset"/> is how much of its data had come.
    /// </summary>
    public static UsbException Explain(string name, string deviceId, Step? expected, int offset, VirtualTransfer actual)
    {
        var what = actual.Setup is null
            ? $"The write to endpoint 0x{actual.Endpoint:X2} of {deviceId}"
            : $"The control request to {deviceId}";
        if (expected is null)
        {
            return Failure(
                $"{what} departs from the recording '{name}', which has no further one.",
                "nothing more",
                Show(actual.Setup, actual.Data, 0));
        }

        var recorded = expected.Setup is { IsIn: true } ? [] : expected.Data.Slice(offset, int.MaxValue);
        var same = recorded.Zip(actual.Data, (one, other) => one == other).TakeWhile(isSame => isSame).Count();
        var where = expected.Setup != actual.Setup ? "in its setup packet"
            : same < Math.Min(recorded.Length, actual.Length) ? $"at byte {same}"
            : $"in its length, {actual.Length} bytes for {expected.Length.Offered - offset}";
        var from = same < MostBytesShown ? 0 : same - BytesBefore;
        return Failure(
            $"{what} departs from packet {expected.Packet} of the recording '{name}' {where}.",
            Show(expected.Setup, recorded, from),
            Show(actual.Setup, actual.Data, from));
    }

    // One line, because PowerShell's error view joins lines anyway.
    private static UsbException Failure(string summary, string expected, string actual) =>
        new(UsbError.InvalidData, $"{summary} Expected: {expected}. Actual: {actual}. {Remedy}");

    private static string Show(SetupPacket? setup, byte[] data, int from)
    {
        var bytes = (from > 0 ? "... " : "") + Hex.Format(data.Slice(from, MostBytesShown + 1), MostBytesShown);
        return setup is { } packet
            ? data.Length > 0 ? $"setup {packet}, data {bytes}" : $"setup {packet}"
            : data.Length > 0 ? bytes : "a zero-length packet";
    }
}
