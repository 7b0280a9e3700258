namespace LpcUsb.Transports.Platform;

internal static class UdevRule
{
    /// <summary>
    /// Lines for PowerShell that give the user a device, both for libusb and through hidraw. Each fits a terminal's width.
    /// </summary>
    public static string HowToAdd(ushort vendorId, ushort productId) => "Add a udev rule, with these lines in PowerShell:\n"
        + "$grant = 'MODE=\"0660\", GROUP=\"plugdev\", TAG+=\"uaccess\"';\n"
        + $"'SUBSYSTEM==\"usb\", ATTR{{idVendor}}==\"{vendorId:x4}\", ATTR{{idProduct}}==\"{productId:x4}\", ',\n"
        + $"'KERNEL==\"hidraw*\", ATTRS{{idVendor}}==\"{vendorId:x4}\", ATTRS{{idProduct}}==\"{productId:x4}\", ' |\n"
        + "ForEach-Object { $_ + $grant } |\n"
        + "sudo tee -a /etc/udev/rules.d/70-lpcusb.rules;\n"
        + "sudo udevadm control --reload; sudo udevadm trigger -s usb -s hidraw";
}
