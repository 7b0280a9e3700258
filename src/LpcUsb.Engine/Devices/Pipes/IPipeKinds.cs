using LpcUsb.Descriptors;

namespace LpcUsb.Devices.Pipes;

/// <summary>What the layers above add to the plain pipes.</summary>
internal interface IPipeKinds
{
    ClassRules RulesFor(InterfaceDescriptor setting);

    Pipe CreateIsochronous(DeviceSession session, InterfaceDescriptor setting, EndpointDescriptor endpoint);
}
