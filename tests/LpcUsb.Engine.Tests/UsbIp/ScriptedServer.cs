using System.Net;
using System.Net.Sockets;
using LpcUsb.Transports.UsbIp;
using LpcUsb.Transports.UsbIp.Wire;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.UsbIp;

/// <summary>A foreign server that the test plays, and our transport pointed at it.</summary>
internal sealed class ScriptedServer : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);

    public ScriptedServer()
    {
        listener.Start();
        Transport = new UsbIpTransport(new ServerAddress("127.0.0.1", ((IPEndPoint)listener.LocalEndpoint).Port));
    }

    public UsbIpTransport Transport { get; }

    public static Task<T> Aside<T>(Func<T> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    public static T Join<T>(Task<T> task) => task.WaitAsync(TimeSpan.FromMilliseconds(Peer.Patience)).GetAwaiter().GetResult();

    public static byte[] ListOf(params DeviceRecord[] records) =>
    [
        .. new Operation(OperationCode.ListReply).ToBytes(),
        0, 0, 0, (byte)records.Length,
        .. records.SelectMany(record => record.ToBytes()),
    ];

    /// <summary>Takes the next connection, checks its request, and sends the reply.</summary>
    public Peer Answer(OperationCode expected, byte[] reply)
    {
        Assert.True(listener.Server.Poll(TimeSpan.FromMilliseconds(Peer.Patience), SelectMode.SelectRead));
        var peer = new Peer(listener.AcceptSocket());
        Assert.Equal(new Operation(expected), Operation.Read(peer.Read(Operation.Size), 0));
        peer.Read(expected == OperationCode.Import ? Operation.BusIdSize : 0);
        peer.Send(reply);
        return peer;
    }

    public Peer Grant(DeviceRecord record) =>
        Answer(OperationCode.Import, [.. new Operation(OperationCode.ImportReply).ToBytes(), .. record.ToBytes()]);

    public void Refuse(OperationStatus status) =>
        Answer(OperationCode.Import, new Operation(OperationCode.ImportReply, status).ToBytes()).Dispose();

    /// <summary>Lists, with one of these replies for each time that the transport asks.</summary>
    public IReadOnlyList<DeviceEntry> List(params byte[][] replies)
    {
        var listing = Aside(() => Transport.List(0, new()));
        Array.ForEach(replies, reply => Answer(OperationCode.List, reply).Dispose());
        return Join(listing);
    }

    public void Dispose() => listener.Dispose();
}
