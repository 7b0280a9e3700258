using LpcUsb.Devices;

namespace LpcUsb.Classes;

/// <summary>FTDI's serial chips, which begin each packet with two bytes of status.</summary>
internal static class Ftdi
{
    /// <summary>FT232R and its elders, FT2232, FT4232, FT232H and FT-X.</summary>
    public static bool IsSerialChip(UsbDevice device) =>
        device is { VendorId: 0x0403, ProductId: 0x6001 or 0x6010 or 0x6011 or 0x6014 or 0x6015 };

    public static void WarnOfHeader(UsbDevice device, CallContext call)
    {
        if (IsSerialChip(device))
        {
            call.Warn($"{device.Label} is an FTDI chip, which begins each packet with 2 bytes of status. Add -HeaderLength 2.");
        }
    }
}
