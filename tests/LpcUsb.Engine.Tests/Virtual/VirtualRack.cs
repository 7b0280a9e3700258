using LpcUsb.Devices;
using LpcUsb.Inspection;
using LpcUsb.Tests.Tracing;
using LpcUsb.Tracing;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Tests.Virtual;

/// <summary>Virtual devices of one test alone, which move data at once.</summary>
internal sealed class VirtualRack : IDisposable
{
    /// <summary>For a transfer that must succeed on a loaded machine.</summary>
    public const int Patience = 30_000;

    private readonly VirtualTransport transport = new();
    private readonly DeviceList list;
    private readonly List<UsbDevice> devices = [];

    public VirtualRack() => list = new DeviceList(transport, PipeKinds.All);

    public static UsbTrace Trace(
        Stream file, IEnumerable<UsbDevice> traced, Action<UsbException> onFailure = null, int largestBacklog = TraceFile.LargestBacklog)
    {
        var trace = new UsbTrace(file, "test", onFailure ?? (_ => { }), largestBacklog);
        foreach (var device in traced)
        {
            var snapshot = new DeviceSnapshot(device, new());
            trace.Add(device.Entry, device.Layers, snapshot.Descriptors, snapshot.Configuration);
        }

        return trace;
    }

    public UsbDevice Board() => Plug(Blueprint.OfReferenceBoard());

    public UsbDevice Replay(byte[] file, CaptureFilter filter = null) =>
        Plug(CaptureCloner.Clone(() => CaptureInvariants.Open(file), "test", filter, null));

    public UsbDevice Plug(Blueprint blueprint)
    {
        var twin = blueprint.PlugInto(transport, new(null, null, null), isPaced: false);
        devices.Add(list.Refresh(new()).Single(device => device.Id == twin.Id));
        return devices[^1];
    }

    public VirtualDevice TwinOf(UsbDevice device) => transport.Devices.Single(twin => twin.Id == device.Id);

    public void Dispose() => devices.ForEach(device => device.Close());
}
