using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Checks;

/// <summary>How one request of a check ended.</summary>
/// <param name="Request">As a row shows it.</param>
/// <param name="Status">The URB's.</param>
/// <param name="Data">What came back, also before a failure.</param>
internal sealed record Answer(string Request, UsbdStatus Status, byte[] Data)
{
    private const int MostShown = 64;

    public bool IsOk => Status == UsbdStatus.Success;

    public bool IsStall => Status is UsbdStatus.Stall or UsbdStatus.EndpointHalted;

    public bool IsSilence => Status is UsbdStatus.Timeout or UsbdStatus.NotResponding or UsbdStatus.DeviceGone;

    /// <summary>False if the system refused the request, so that the device never saw it.</summary>
    public bool IsFromDevice => IsOk || IsStall || IsSilence || Status == UsbdStatus.DataOverrun;

    /// <summary>The rest of a sentence that begins with the request.</summary>
    public string Describe(int timeoutMilliseconds) => Status switch
    {
        UsbdStatus.Timeout => $"did not end within {timeoutMilliseconds} ms",
        UsbdStatus.DataOverrun => "gave more bytes than were asked for",
        UsbdStatus.DeviceGone => "made the device leave the bus",
        _ when IsStall => "was stalled",
        _ when !IsOk => "failed on the bus",
        _ when Data.Length == 0 => "was accepted, with no data",
        _ => $"gave {Data.Length} {(Data.Length == 1 ? "byte" : "bytes")}: {Hex.Format(Data, 8)}",
    };

    public override string ToString() => IsOk && Data.Length > 0 ? Hex.Format(Data, MostShown) : $"{Status}";
}
