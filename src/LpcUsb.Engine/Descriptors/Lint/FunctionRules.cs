using static LpcUsb.Descriptors.Severity;

namespace LpcUsb.Descriptors;

/// <summary>The rules for the descriptors that a class requires. A property's name is the rule's public id: never rename one.</summary>
internal static class FunctionRules
{
    public static Rule HidBootReport { get; } =
        new(Error, "Give the IN endpoint packets of 8 bytes for a keyboard, or 3 for a mouse; or set subclass and protocol to 0.");

    public static Rule CdcDescriptors { get; } =
        new(Error, "Follow the interface with a header, and then with the functional descriptors of its model and a union.");

    public static Rule CdcUnion { get; } =
        new(Error, "Name the communications interface first, and then its data interface, of class 0x0A.");

    public static Rule CdcEndpoints { get; } = new(Error, "Give the data interface a bulk IN and a bulk OUT endpoint.");

    public static Rule StorageEndpoints { get; } = new(Error, "Give the interface a bulk IN and a bulk OUT endpoint.");

    public static Rule StorageSerial { get; } = new(Warning, "Give the device a serial number of at least 12 digits from 0-9 and A-F.");

    public static Rule DfuDescriptor { get; } =
        new(Error, "Give the interface no endpoint, and a functional descriptor (type 0x21) with a wTransferSize above 0.");

    public static Rule DfuProtocol { get; } = new(Warning, "Use protocol 1 in the application, and 2 in the boot loader.");

    public static Rule DfuMemoryMap { get; } = new(Error, "Name each setting in the form '@Flash/0x08000000/64*002Kg'.");
}
