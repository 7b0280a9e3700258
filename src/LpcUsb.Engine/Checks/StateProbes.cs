using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Checks;

/// <summary>
/// Checks the standard requests that read and change a device's state.
/// It sends no class or vendor request, since those could do anything.
/// </summary>
internal sealed class StateProbes(Prober prober, DeviceDescriptor tree)
{
    private const byte ReservedRequest = 2;

    // The offsets of bConfigurationValue and bmAttributes in a configuration, and of bNumConfigurations in the device descriptor.
    private const int ValueAt = 5, AttributesAt = 7, ConfigurationCountAt = 17;

    public void CheckDevice(ConfigurationDescriptor? active)
    {
        // SuperSpeed gives bits 2 to 4 a meaning.
        var reserved = tree.UsbVersion >= 0x0300 ? 0xFFE0 : 0xFFFC;
        var status = ExpectStatus(StandardRequests.ForDeviceStatus, reserved, 0, "GET_STATUS for the device");
        if (status is not null && (status[0] & 1) == 1 && active is { SelfPowered: false })
        {
            prober.Findings.Add(LiveRules.PowerStatus, active.Offset + AttributesAt,
                $"The device's status says that it is self-powered, but {active} does not");
        }

        prober.Expect(StandardRequests.ForActiveConfiguration, reply => reply is [var value] && value == (active?.Value ?? 0),
            LiveRules.GetConfiguration, active is null ? 0 : active.Offset + ValueAt, "GET_CONFIGURATION");
    }

    public void CheckInterface(InterfaceDescriptor setting)
    {
        // SuperSpeed uses two bits for a function's remote wake-up.
        var reserved = tree.UsbVersion >= 0x0300 ? 0xFFFC : 0xFFFF;
        ExpectStatus(new(0x81, StandardRequests.GetStatus, 0, setting.Number, 2), reserved, setting.Offset, $"GET_STATUS for {setting}");
    }

    /// <summary>Returns whether the endpoint is halted; null if it will not say.</summary>
    public bool? CheckEndpoint(EndpointDescriptor endpoint)
    {
        var status = ExpectStatus(StatusOf(endpoint), reserved: 0xFFFE, endpoint.Offset, $"GET_STATUS for {endpoint}");
        return status is null ? null : status[0] == 1;
    }

    /// <summary>Sets and clears the halt, and leaves it as it was.</summary>
    public void CheckHalt(EndpointDescriptor endpoint, bool? wasHalted)
    {
        var set = new SetupPacket(0x02, StandardRequests.SetFeature, 0, endpoint.Address, 0);
        var clear = StandardRequests.ForClearHalt(endpoint.Address);
        bool Passes(SetupPacket setup, Func<byte[], bool> isSound, string request) =>
            prober.Expect(setup, isSound, LiveRules.EndpointHalt, endpoint.Offset, $"{request} for {endpoint}") is not null;

        bool Shows(byte halted, string after) =>
            Passes(StatusOf(endpoint), reply => reply.SequenceEqual([halted, (byte)0]), $"After {after}, GET_STATUS");

        bool Step(SetupPacket change, string name, byte halted) =>
            Passes(change, _ => true, $"{name}(ENDPOINT_HALT)") && (wasHalted is null || Shows(halted, name));

        var isClear = false;
        try
        {
            isClear = Step(set, "SET_FEATURE", 1) && Step(clear, "CLEAR_FEATURE", 0);
        }
        finally
        {
            if (wasHalted == true || !isClear)
            {
                prober.Restore(wasHalted == true ? set : clear);
            }
        }
    }

    public void CheckRefusals()
    {
        static SetupPacket Request(byte type, byte index, ushort length) =>
            StandardRequests.ForDescriptor(RequestRecipient.Device, type, index, 0, length);

        prober.ExpectStall(new(0x80, ReservedRequest, 0, 0, 2), 0, $"The reserved standard request {ReservedRequest}");
        prober.ExpectStall(Request(DescriptorCode.Configuration, tree.ConfigurationCount, ConfigurationDescriptor.HeaderSize),
            ConfigurationCountAt, $"A request for configuration index {tree.ConfigurationCount}, which does not exist,");
        prober.Expect(Request(DescriptorCode.Device, 0, DeviceDescriptor.Size), reply => reply.SequenceEqual(tree.Bytes),
            LiveRules.UnsupportedRequest, 0, "After an unsupported request, the request for the device descriptor");
    }

    private static SetupPacket StatusOf(EndpointDescriptor endpoint) => new(0x82, StandardRequests.GetStatus, 0, endpoint.Address, 2);

    private byte[]? ExpectStatus(SetupPacket setup, int reserved, int offset, string request) =>
        prober.Expect(setup, reply => reply.Length == 2 && (reply.WordAt(0) & reserved) == 0, LiveRules.Status, offset, request);
}
