namespace LpcUsb.Urbs;

/// <summary>How a URB ended. The values are those of Windows' USBD_STATUS codes.</summary>
public enum UsbdStatus : uint
{
    Success = 0x00000000,
    Pending = 0x40000000,
    InvalidParameter = 0x80000300,
    Busy = 0x80000400,
    RequestFailed = 0x80000500,
    InvalidPipeHandle = 0x80000600,
    NoBandwidth = 0x80000700,
    Stall = 0xC0000004,
    NotResponding = 0xC0000005,
    DataOverrun = 0xC0000008,
    EndpointHalted = 0xC0000030,
    NotSupported = 0xC0000E00,
    InsufficientResources = 0xC0001000,
    Timeout = 0xC0006000,
    DeviceGone = 0xC0007000,
    Cancelled = 0xC0010000,

    /// <summary>The controller did not serve an isochronous packet in its interval.</summary>
    NotAccessed = 0xC0020000,
}
