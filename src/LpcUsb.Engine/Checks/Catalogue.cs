using LpcUsb.Descriptors;
using static LpcUsb.Checks.CheckSuite;
using static LpcUsb.Descriptors.FunctionRules;
using static LpcUsb.Descriptors.Rules;
using static LpcUsb.Hid.HidRules;
using Live = LpcUsb.Checks.LiveRules;
using More = LpcUsb.Checks.SuiteRules;

namespace LpcUsb.Checks;

/// <summary>Every rule, with the clause that asks for it. The descriptor rules also have their suite.</summary>
internal static class Catalogue
{
    private const string Usb = "USB 2.0, ", Hid11 = "HID 1.11, ", Cdc12 = "CDC 1.2, ", Dfu11 = "DFU 1.1, ";
    private const string Bot = "Bulk-Only Transport 1.0, ";

    private static readonly (CheckSuite Suite, string Clause, Rule[] Rules)[] OfDescriptors =
    [
        (Chapter9, Usb + "9.5", [Truncated, DescriptorLength, Misplaced, TrailingBytes, ExtraLength]),
        (Chapter9, Usb + "9.6.1", [UsbVersion, DeviceClass, ControlPacketSize, ConfigurationCount]),
        (Chapter9, Usb + "9.6.3", [TotalLength, ConfigurationValue, ConfigurationAttributes, MaxPower, NoPower, InterfaceCount]),
        (Chapter9, Usb + "9.6.5", [InterfaceNumber, InterfaceOrder, DuplicateInterface, DefaultSetting, InterfaceClass, EndpointCount]),
        (Chapter9, Usb + "9.6.6", [EndpointAddress, DuplicateEndpoint, EndpointAttributes, PacketSize, EmptyPacket, Interval]),
        (Chapter9, Usb + "9.6.7", [StringLength]),
        (Chapter9, Usb + "5.6 to 5.8", [TransferTypeForSpeed, LowSpeedInterval, DefaultBandwidth]),
        (Chapter9, "USB 2.0 ECN, Interface Association Descriptors", [AssociationRange, AssociationClass]),
        (Chapter9, "USB 3.2, 9.6.2", [CapabilityCount]),
        (Chapter9, "USB 3.2, 9.6.7", [Companion]),
        (Chapter9, "the controller's user manual", [ControllerEndpoint]),
        (CheckSuite.Hid, Hid11 + "6.2.1", [Rules.HidDescriptor]),
        (CheckSuite.Hid, Hid11 + "4.2 to 4.4", [HidEndpoint, HidBootProtocol]),
        (CheckSuite.Hid, Hid11 + "appendix B", [HidBootReport]),
        (Cdc, Cdc12 + "5.2.3", [CdcDescriptors, CdcUnion, CdcInterface]),
        (Cdc, Cdc12 + "3.4.2", [CdcEndpoints]),
        (Storage, Bot + "4.3", [StorageEndpoints]),
        (Storage, Bot + "4.1.1", [StorageSerial]),
        (Dfu, Dfu11 + "4.1 and 4.2", [DfuDescriptor, DfuProtocol]),
        (Dfu, "ST's UM0424, DFU mode interface descriptor", [DfuMemoryMap]),
    ];

    private static readonly (string Clause, Rule[] Rules)[] OfRequests =
    [
        (Usb + "9.3.5", [Live.ShortRead, More.EmptyRead]),
        (Usb + "9.4.3", [Live.LongRead, Live.MissingDescriptor, More.UnknownDescriptor]),
        (Usb + "5.5.3", [More.ZeroLengthPacket]),
        (Usb + "9.6.7", [Live.MissingString, Live.StringFormat]),
        (Usb + "9.6.2", [More.Qualifier]),
        (Usb + "9.4.5", [Live.Status, Live.PowerStatus, Live.EndpointHalt, More.HaltCleared]),
        (Usb + "9.4.2", [Live.GetConfiguration]),
        (Usb + "9.4.7", [More.SetConfiguration]),
        (Usb + "9.4.1 and 9.4.9", [More.RemoteWakeup, More.UnknownFeature]),
        (Usb + "9.4.4 and 9.4.10", [More.AlternateSetting]),
        (Usb + "9.4.11", [More.SynchFrame]),
        (Usb + "9.4", [More.AbsentRecipient, More.AddressState, Live.NotChecked]),
        (Usb + "9.2.7", [Live.UnsupportedRequest]),
        (Usb + "9.2.6", [Live.Unresponsive]),
        (Usb + "9.1.1.3", [More.ResetReturn, More.Restored]),
        (Hid11 + "6.2.1", [HidReportLength]),
        (Hid11 + "7.1.1", [More.HidClassDescriptor]),
        (Hid11 + "7.2.1", [More.HidGetReport]),
        (Hid11 + "8.4", [More.HidReportSize]),
        (Hid11 + "7.2.3, 7.2.4 and appendix G", [More.HidIdle]),
        (Hid11 + "7.2.5, 7.2.6 and appendix G", [More.HidProtocol]),
        ("CDC PSTN 1.2, 6.3.10 and 6.3.11", [More.CdcLineCoding]),
        ("CDC PSTN 1.2, 5.3.2; CDC ECM 1.2, 6.2", [More.CdcRequest]),
        ("CDC ECM 1.2, 5.4", [More.CdcMacAddress]),
        (Bot + "3.2", [More.StorageMaxLun]),
        (Bot + "3.1", [More.StorageReset]),
        (Bot + "5.2 and 6.7", [More.StorageCommand]),
        ("SCSI Primary Commands, unsupported operation codes", [More.StorageUnknownCommand]),
        (Bot + "6.6.1", [More.StorageInvalidCommand]),
        (Dfu11 + "6.1.2 and 6.1.5", [More.DfuStatus]),
        (Dfu11 + "appendix A", [More.DfuStates]),
        ("Microsoft, How does USB stack enumerate a device?", [More.WindowsEnumeration, More.WindowsSerialNumber]),
        ("Microsoft, Enumeration of USB composite devices", [More.WindowsComposite]),
        ("Microsoft OS 1.0 Descriptors Specification", [More.MicrosoftOs10]),
        ("Microsoft OS 2.0 Descriptors Specification", [More.MicrosoftOs20]),
    ];

    public static IReadOnlyList<Rule> OfReportDescriptors { get; } =
    [
        TruncatedItem, UnclosedCollection, UnopenedCollection, PopWithoutPush, ReportTooLong, ReservedItem, NoReports,
        ApplicationCollection, ReportId, MixedReportIds, MissingSize, MissingItem, LogicalRange, SignedMaximum, RangeTooWide,
        UsageRange, Delimiter, ReportPadding,
    ];

    /// <summary>By the rule's id, in any letter case.</summary>
    public static IReadOnlyDictionary<string, string> Clauses { get; } = OfDescriptors.Select(group => (group.Clause, group.Rules))
        .Concat(OfRequests).Append((Hid11 + "6.2.2", [.. OfReportDescriptors]))
        .SelectMany(group => group.Item2.Select(rule => (rule.Id, Clause: group.Item1)))
        .ToDictionary(entry => entry.Id, entry => entry.Clause, StringComparer.OrdinalIgnoreCase);

    public static IEnumerable<Rule> DescriptorRulesOf(CheckSuite suite) =>
        OfDescriptors.Where(group => group.Suite == suite).SelectMany(group => group.Rules);
}
