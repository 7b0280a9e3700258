using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>Puts setup packets into words.</summary>
internal static class RequestNames
{
    public static string Describe(SetupPacket setup, CapturedDevice? device = null) => (setup.Type, setup.Request) switch
    {
        (RequestType.Standard, StandardRequests.GetStatus) => $"GET_STATUS {Target(setup)}",
        (RequestType.Standard, StandardRequests.ClearFeature) => $"CLEAR_FEATURE {Feature(setup)}",
        (RequestType.Standard, StandardRequests.SetFeature) => $"SET_FEATURE {Feature(setup)}",
        (RequestType.Standard, StandardRequests.SetAddress) => $"SET_ADDRESS {setup.Value}",
        (RequestType.Standard, StandardRequests.GetDescriptor) => $"GET_DESCRIPTOR {Descriptor(setup)}",
        (RequestType.Standard, 7) => $"SET_DESCRIPTOR {Descriptor(setup)}",
        (RequestType.Standard, StandardRequests.GetConfiguration) => "GET_CONFIGURATION",
        (RequestType.Standard, StandardRequests.SetConfiguration) => $"SET_CONFIGURATION {setup.Value}",
        (RequestType.Standard, StandardRequests.GetInterface) => $"GET_INTERFACE {setup.Index}",
        (RequestType.Standard, StandardRequests.SetInterface) => $"SET_INTERFACE {setup.Index} setting {setup.Value}",
        (RequestType.Standard, 12) => $"SYNCH_FRAME {Target(setup)}",
        (RequestType.Standard, 48) => "SET_SEL",
        (RequestType.Standard, 49) => $"SET_ISOCH_DELAY {setup.Value}",
        _ when setup with { Index = 0 } == StandardRequests.ForPortReset => "PORT_RESET",
        (RequestType.Class, _) when ClassRequestNames.Find(setup, device ?? CapturedDevice.Unknown) is { } name => name,
        _ => $"{(setup.Type > RequestType.Vendor ? "Reserved" : setup.Type)} 0x{setup.Request:X2} {setup.Value:X4} {setup.Index:X4}",
    };

    private static string Target(SetupPacket setup) => setup.Recipient switch
    {
        RequestRecipient.Interface => $"Interface {setup.Index & 0xFF}",
        RequestRecipient.Endpoint => $"Endpoint 0x{setup.Index & 0xFF:X2}",
        var other => other.ToString(),
    };

    private static string Feature(SetupPacket setup) => (setup.Recipient, setup.Value) switch
    {
        (RequestRecipient.Endpoint, 0) => $"Halt 0x{setup.Index & 0xFF:X2}",
        (RequestRecipient.Device, 1) => "RemoteWakeup",
        (RequestRecipient.Device, 2) => "TestMode",
        _ => $"{setup.Value} {Target(setup)}",
    };

    private static string Descriptor(SetupPacket setup) => (setup.Value >> 8, setup.Value & 0xFF) switch
    {
        (DescriptorCode.Device, _) => "Device",
        (DescriptorCode.Configuration, var index) => $"Configuration {index}",
        (DescriptorCode.String, var index) => $"String {index}",
        (DescriptorCode.DeviceQualifier, _) => "DeviceQualifier",
        (DescriptorCode.OtherSpeedConfiguration, var index) => $"OtherSpeedConfiguration {index}",
        (DescriptorCode.Bos, _) => "Bos",
        (DescriptorCode.HidReport, _) => $"HidReport {setup.Index}",
        var (type, index) => $"0x{type:X2} {index}",
    };
}
