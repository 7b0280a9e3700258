using LpcUsb.Descriptors;

namespace LpcUsb.Devices.Pipes;

/// <summary>What the layers above add to the plain pipes.</summary>
internal interface IPipeKinds
{
    ClassRules RulesFor(InterfaceDescriptor setting);

    Pipe CreateIsochronous(DeviceSession session, InterfaceDescriptor setting, EndpointDescriptor endpoint);

    /// <summary>For an interface that has just been claimed, or taken from its driver, before its pipes are used.</summary>
    void Start(DeviceSession session, byte interfaceNumber, CallContext call);

    /// <summary>The endpoints that a part of a device stands for, where its class knows better than the usual rule.</summary>
    (byte Out, byte In)? DefaultsFor(DevicePart part, DeviceSession session, CallContext call);
}
