using LpcUsb.Descriptors;
using static LpcUsb.Descriptors.Severity;

namespace LpcUsb.Checks;

/// <summary>The rules that need a device to answer. A property's name is the rule's public id: never rename one.</summary>
internal static class LiveRules
{
    public static Rule ShortRead { get; } = new(Error, "Send the first wLength bytes of the descriptor, and no more.");

    public static Rule LongRead { get; } = new(Error, "Send the whole descriptor and no more, and end with a short or zero-length packet.");

    public static Rule MissingDescriptor { get; } = new(Error, "Answer GET_DESCRIPTOR for it.");

    public static Rule MissingString { get; } = new(Error, "Supply the string in every listed language, or set its index to 0.");

    public static Rule StringFormat { get; } = new(Error, "Send bLength, type 3, then UTF-16LE text of exactly that length.");

    public static Rule Status { get; } = new(Error, "Answer GET_STATUS with two bytes whose reserved bits are clear.");

    public static Rule PowerStatus { get; } =
        new(Warning, "Make bit 0 of the status agree with bit 6 of the configuration's bmAttributes.");

    public static Rule GetConfiguration { get; } = new(Error, "Answer GET_CONFIGURATION with one byte: the active bConfigurationValue.");

    public static Rule EndpointHalt { get; } =
        new(Error, "Implement SET_FEATURE and CLEAR_FEATURE for ENDPOINT_HALT, and show the halt in bit 0 of the endpoint's status.");

    public static Rule UnsupportedRequest { get; } =
        new(Error, "Stall endpoint 0 for any request that the firmware does not know, and accept the next SETUP.");

    public static Rule Unresponsive { get; } =
        new(Error, "Look for a hang in the handling of the requests reported before this, then reset the device.");

    public static Rule NotChecked { get; } = new(Information, "Run the check again when nothing else is using the device.");
}
