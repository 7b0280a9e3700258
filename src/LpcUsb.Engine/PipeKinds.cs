using LpcUsb.Classes;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.IsochronousPipes;

namespace LpcUsb;

/// <summary>Gives the plain pipes the rules of each class, and their isochronous kin.</summary>
internal sealed class PipeKinds : IPipeKinds
{
    public static PipeKinds All { get; } = new();

    public ClassRules RulesFor(InterfaceDescriptor setting) => KnownClasses.RulesFor(setting);

    public Pipe CreateIsochronous(DeviceSession session, InterfaceDescriptor setting, EndpointDescriptor endpoint) =>
        endpoint.Direction == Direction.In
            ? new IsochronousInPipe(session, setting, endpoint)
            : new IsochronousOutPipe(session, setting, endpoint);
}
