using LpcUsb.Classes;
using LpcUsb.Classes.Ports;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.IsochronousPipes;

namespace LpcUsb;

/// <summary>Gives the plain pipes the rules of each class and of serial ports, and their isochronous kin.</summary>
internal sealed class PipeKinds : IPipeKinds
{
    public static PipeKinds All { get; } = new();

    public ClassRules RulesFor(InterfaceDescriptor setting) => KnownClasses.RulesFor(setting);

    public void Start(DeviceSession session, byte interfaceNumber, CallContext call) =>
        PortFinder.All(session, call).Find(port => port.Function.Has(interfaceNumber))?.Start(interfaceNumber, call);

    public (byte Out, byte In)? DefaultsFor(DevicePart part, DeviceSession session, CallContext call) =>
        PortFinder.MeantByDefault(part, session, call) is { Function: var port } ? (port.Out.Address, port.In.Address) : null;

    public Pipe CreateIsochronous(DeviceSession session, InterfaceDescriptor setting, EndpointDescriptor endpoint) =>
        endpoint.Direction == Direction.In
            ? new IsochronousInPipe(session, setting, endpoint)
            : new IsochronousOutPipe(session, setting, endpoint);
}
