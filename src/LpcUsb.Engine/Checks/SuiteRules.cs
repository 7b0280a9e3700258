using LpcUsb.Descriptors;
using static LpcUsb.Descriptors.Severity;

namespace LpcUsb.Checks;

/// <summary>The live rules beyond those of the quick check. A property's name is the rule's public id: never rename one.</summary>
internal static class SuiteRules
{
    public static Rule ZeroLengthPacket { get; } =
        new(Error, "Send an empty packet after an answer that fills its last packet and is shorter than wLength.");

    public static Rule EmptyRead { get; } = new(Error, "When wLength is 0, leave out the data stage and go to the status stage.");

    public static Rule UnknownDescriptor { get; } = new(Error, "Check the type and the index against the firmware's tables, and stall.");

    public static Rule Qualifier { get; } =
        new(Error, "Give a qualifier and other-speed configurations if the device can run at high speed; else stall both.");

    public static Rule RemoteWakeup { get; } =
        new(Error, "Show the feature in bit 1 of the device's status, and stall it unless bmAttributes has bit 5.");

    public static Rule UnknownFeature { get; } = new(Error, "Check wValue in SET_FEATURE and CLEAR_FEATURE, and stall any other selector.");

    public static Rule AbsentRecipient { get; } = new(Error, "Check wIndex against the active configuration, and stall.");

    public static Rule SetConfiguration { get; } =
        new(Error, "Accept 0 and each bConfigurationValue, and remember it. Stall any other, and change nothing.");

    public static Rule AddressState { get; } =
        new(Error, "While unconfigured, answer for the device and endpoint 0, and stall requests to interfaces and other endpoints.");

    public static Rule AlternateSetting { get; } =
        new(Error, "Accept each setting that is described and stall any other, give it in GET_INTERFACE, and return to 0 when configured.");

    public static Rule HaltCleared { get; } =
        new(Error, "Clear each endpoint's halt and data toggle in SET_CONFIGURATION and SET_INTERFACE, also if the value is the same.");

    public static Rule SynchFrame { get; } = new(Error, "Stall SYNCH_FRAME for any endpoint that is not isochronous.");

    public static Rule HidClassDescriptor { get; } = new(Error, "Answer GET_DESCRIPTOR for type 0x21 with the configuration's own bytes.");

    public static Rule HidGetReport { get; } = new(Error, "Answer GET_REPORT with the present state of each input report.");

    public static Rule HidReportSize { get; } =
        new(Error, "Send each report with its id, if it has one, and exactly the length that the report descriptor gives it.");

    public static Rule HidIdle { get; } = new(Error, "Keep the rate of SET_IDLE, and give it back in GET_IDLE.");

    public static Rule HidProtocol { get; } =
        new(Error, "Begin in protocol 1, keep what SET_PROTOCOL gives, and return it in GET_PROTOCOL.");

    public static Rule CdcLineCoding { get; } = new(Error, "Keep the 7 bytes of SET_LINE_CODING, and give them back in GET_LINE_CODING.");

    public static Rule CdcRequest { get; } = new(Error, "Accept the request, or clear its bit in bmCapabilities where it has one.");

    public static Rule CdcMacAddress { get; } = new(Error, "Let iMACAddress name a string of 12 digits from 0-9 and A-F.");

    public static Rule StorageMaxLun { get; } = new(Error, "Answer with one byte from 0 to 15; or stall, if there is only one unit.");

    public static Rule StorageReset { get; } = new(Error, "Accept the bulk-only reset, and then wait for the next command.");

    public static Rule StorageCommand { get; } =
        new(Error, "End each command with a status of 13 bytes that has the signature USBS, the command's tag, and the bytes not sent.");

    public static Rule StorageUnknownCommand { get; } =
        new(Error, "End a command that you do not know with the result 1, and then give the sense key 5, ILLEGAL REQUEST.");

    public static Rule StorageInvalidCommand { get; } =
        new(Error, "After a command block that is not valid, stall the IN endpoint until a bulk-only reset, whatever CLEAR_FEATURE says.");

    public static Rule DfuStatus { get; } = new(Error, "Answer DFU_GETSTATUS with 6 bytes, and DFU_GETSTATE with the same state.");

    public static Rule DfuStates { get; } =
        new(Error, "Follow the state table: stall a request that does not fit the state, and stay in dfuERROR until DFU_CLRSTATUS.");

    public static Rule WindowsEnumeration { get; } = new(Error, "Windows gives up on a device that fails this, so answer it, or stall it.");

    public static Rule WindowsSerialNumber { get; } =
        new(Warning, "Serve it in language 0x0409, with characters from 0x20 to 0x7F and no comma. Windows discards any other.");

    public static Rule WindowsComposite { get; } =
        new(Warning, "Use one configuration, the device class EF 02 01, and an association for each function of several interfaces.");

    public static Rule MicrosoftOs10 { get; } =
        new(Error, "Serve the compatible ids under the vendor code of string 0xEE, or stall that string. Windows asks only once.");

    public static Rule MicrosoftOs20 { get; } =
        new(Error, "Set bcdUSB to 2.10, and serve the set under the vendor code and with the length that the BOS gives.");

    public static Rule ResetReturn { get; } = new(Error, "At a bus reset, start the stack afresh, with the same descriptors and strings.");

    public static Rule Restored { get; } = new(Error, "Plug the device in again. The failures before this one may show why.");
}
