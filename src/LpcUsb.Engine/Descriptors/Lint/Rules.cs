using static LpcUsb.Descriptors.Severity;

namespace LpcUsb.Descriptors;

/// <summary>The rules for standard and class descriptors. A property's name is the rule's public id: never rename one.</summary>
internal static class Rules
{
    public static Rule Truncated { get; } = new(Error, "Supply the missing bytes, or correct the length that cuts them off.");

    public static Rule DescriptorLength { get; } = new(Error, "Correct this length, or that of the descriptor before it.");

    public static Rule TotalLength { get; } =
        new(Error, "Make the total equal the bytes of all its descriptors; if it does, the dump is incomplete.");

    public static Rule Misplaced { get; } =
        new(Error, "Move the descriptor beneath the one it belongs to, or correct the lengths before it.");

    public static Rule TrailingBytes { get; } = new(Warning, "Remove them, or correct the lengths before them.");

    public static Rule ExtraLength { get; } =
        new(Warning, "Hosts skip the extra bytes. Check that bLength has not swallowed the next descriptor.");

    public static Rule UsbVersion { get; } = new(Warning, "Write the version in BCD, low byte first: 0x00, 0x02 for USB 2.0.");

    public static Rule DeviceClass { get; } = new(Error, "Set bDeviceSubClass to 0, or give the device a class.");

    public static Rule ControlPacketSize { get; } = new(Error, "Use a size that the speed allows.");

    public static Rule ConfigurationCount { get; } = new(Error, "Set bNumConfigurations to the number of configurations.");

    public static Rule ConfigurationValue { get; } = new(Error, "Number the configurations from 1, each differently.");

    public static Rule ConfigurationAttributes { get; } = new(Error, "Use 0x80, plus 0x40 if self-powered and 0x20 for remote wake-up.");

    public static Rule MaxPower { get; } = new(Error, "Ask for less: bMaxPower counts units of 2 mA, or of 8 mA at SuperSpeed.");

    public static Rule NoPower { get; } = new(Warning, "Set bMaxPower to the current drawn, or set the self-powered bit (0x40).");

    public static Rule InterfaceCount { get; } =
        new(Error, "Set bNumInterfaces to the number of interfaces, not counting alternate settings.");

    public static Rule InterfaceNumber { get; } = new(Error, "Number the interfaces from 0 without gaps.");

    public static Rule InterfaceOrder { get; } =
        new(Warning, "List the interfaces, and the settings of each, in rising order without gaps.");

    public static Rule DuplicateInterface { get; } = new(Error, "Give it another bInterfaceNumber or bAlternateSetting.");

    public static Rule DefaultSetting { get; } = new(Error, "Number the alternate settings from 0.");

    public static Rule InterfaceClass { get; } = new(Warning, "Use the function's class, or 0xFF for a protocol of your own.");

    public static Rule AssociationRange { get; } =
        new(Error, "Make bFirstInterface and bInterfaceCount cover the function's own interfaces.");

    public static Rule AssociationClass { get; } =
        new(Warning, "Set the device's class, subclass and protocol to 0xEF, 0x02, 0x01, by which hosts know to look for associations.");

    public static Rule EndpointCount { get; } =
        new(Error, "Set bNumEndpoints to the number of endpoint descriptors, not counting endpoint 0.");

    public static Rule EndpointAddress { get; } = new(Error, "Use 0x01 to 0x0F for OUT, and 0x81 to 0x8F for IN.");

    public static Rule DuplicateEndpoint { get; } =
        new(Error, "Give it another address. Only the settings of one interface may share one.");

    public static Rule EndpointAttributes { get; } = new(Warning, "Clear the reserved bits.");

    public static Rule TransferTypeForSpeed { get; } = new(Error, "Use an interrupt endpoint, or run at full speed.");

    public static Rule PacketSize { get; } = new(Error, "Use a size that the speed and the transfer type allow.");

    public static Rule EmptyPacket { get; } = new(Warning, "Set wMaxPacketSize, or remove the endpoint.");

    public static Rule Interval { get; } = new(Error, "Use an interval that the speed and the transfer type allow.");

    public static Rule LowSpeedInterval { get; } = new(Warning, "Use 10 or more, or run at full speed.");

    public static Rule DefaultBandwidth { get; } =
        new(Warning, "Move it to another alternate setting, so that the device can be configured on a busy bus.");

    public static Rule Companion { get; } =
        new(Error, "Follow each SuperSpeed endpoint with a companion descriptor whose bMaxBurst is 0 to 15.");

    public static Rule HidDescriptor { get; } =
        new(Error, "Follow the interface with a HID descriptor (type 0x21) that lists one report descriptor (type 0x22) and its length.");

    public static Rule HidEndpoint { get; } = new(Error, "Add an interrupt IN endpoint; only the OUT endpoint is optional.");

    public static Rule HidBootProtocol { get; } = new(Warning, "Use subclass 1 with protocol 1 (keyboard) or 2 (mouse), or 0 for both.");

    public static Rule HidReportLength { get; } = new(Error, "Set wDescriptorLength to the size of the report descriptor.");

    public static Rule CdcInterface { get; } = new(Warning, "Name interfaces of this configuration.");

    public static Rule CapabilityCount { get; } = new(Error, "Set bNumDeviceCaps to the number of capabilities.");

    public static Rule StringLength { get; } = new(Error, "Set bLength to 2, plus 2 for each UTF-16 character.");

    public static Rule ControllerEndpoint { get; } = new(Error, "Move the endpoint to a number of its type.");
}
