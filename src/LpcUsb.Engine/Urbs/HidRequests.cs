namespace LpcUsb.Urbs;

/// <summary>The class requests of HID 1.11 section 7.2.</summary>
internal static class HidRequests
{
    public const byte GetReport = 0x01, GetIdle = 0x02, GetProtocol = 0x03;
    public const byte SetReport = 0x09, SetIdle = 0x0A, SetProtocol = 0x0B;
}
