using System.Net;
using LpcUsb.Devices;
using LpcUsb.Sharing;
using LpcUsb.Transports.UsbIp;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Tests.UsbIp;

/// <summary>Unpaced reference boards behind our server, on a bus that no other test sees.</summary>
internal sealed class Rack : IDisposable
{
    public Rack(int boards = 1, string[] allowFrom = null)
    {
        var transport = new VirtualTransport();
        Boards = [.. Enumerable.Range(0, boards).Select(_ => transport.AddReferenceBoard(isPaced: false))];
        Devices = new DeviceList(transport, PipeKinds.All).Refresh(new());
        var exports = Devices.Select((device, index) => new ExportedDevice(device, index, new()));
        var allowed = allowFrom is null ? AllowList.Everyone : AllowList.Parse(allowFrom);
        Server = UsbIpServer.Start([.. exports], new IPEndPoint(IPAddress.Loopback, 0), allowed);
    }

    public IReadOnlyList<VirtualDevice> Boards { get; }

    public IReadOnlyList<UsbDevice> Devices { get; }

    public UsbIpServer Server { get; }

    /// <summary>A client of its own, as another process would be.</summary>
    public static DeviceList ClientOf(int port) => new(new UsbIpTransport(new ServerAddress("127.0.0.1", port)), PipeKinds.All);

    public static UsbException Fails(UsbError expected, Action action)
    {
        var failure = Assert.Throws<UsbException>(action);
        Assert.True(expected == failure.Error, $"Expected {expected}, but got {failure.Error}: {failure.Message}");
        return failure;
    }

    public static void Eventually(Func<bool> condition) => Assert.True(SpinWait.SpinUntil(condition, Peer.Patience));

    public static void AssertEchoes(UsbDevice device) =>
        Assert.Equal([1, 2, 3], device.Invoke([1, 2, 3], timeoutMilliseconds: Peer.Patience).Data);

    public IReadOnlyList<UsbDevice> List() => ClientOf(Server.Port).Refresh(new());

    public void Dispose() => Server.Dispose();
}
