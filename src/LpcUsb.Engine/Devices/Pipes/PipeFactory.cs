using LpcUsb.Descriptors;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Writing;

namespace LpcUsb.Devices.Pipes;

/// <summary>The one place that chooses a pipe's class.</summary>
internal static class PipeFactory
{
    public static List<Pipe> PipesOf(DeviceSession session, InterfaceDescriptor setting, CallContext call)
    {
        var pipes = new List<Pipe>();
        foreach (var same in setting.Endpoints.Where(endpoint => endpoint.Number != 0).GroupBy(endpoint => endpoint.Address))
        {
            if (same.Count() > 1)
            {
                call.Warn($"{setting} of {session.Device.Label} lists endpoint 0x{same.Key:X2} more than once, so the first is used. "
                    + "Test-LpcDevice says how to correct the firmware.");
            }

            pipes.Add(Create(session, setting, same.First()));
        }

        return pipes;
    }

    private static Pipe Create(DeviceSession session, InterfaceDescriptor setting, EndpointDescriptor endpoint) =>
        (endpoint.TransferType, endpoint.Direction) switch
        {
            (TransferType.Isochronous, _) => session.Device.List.Kinds.CreateIsochronous(session, setting, endpoint),
            (_, Direction.In) => new InPipe(session, setting, endpoint, endpoint.MaxPacketSize),
            _ => new OutPipe(session, setting, endpoint, endpoint.MaxPacketSize),
        };
}
