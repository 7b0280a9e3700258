namespace LpcUsb.Descriptors;

/// <summary>The capabilities in a BOS that say how a device can be plugged in (USB 3.2, section 9.6.2).</summary>
internal static class DeviceCapabilities
{
    public const byte SuperSpeed = 0x03, ContainerId = 0x04, SuperSpeedPlus = 0x0A;

    /// <summary>The bytes of the first capability of this type.</summary>
    public static byte[]? Find(byte[] bos, byte type) => DescriptorParser.ParseReply(bos, DescriptorNames.None).Children
        .Select(capability => capability.Bytes)
        .FirstOrDefault(bytes => bytes is [_, DescriptorCode.DeviceCapability, var found, ..] && found == type);
}
