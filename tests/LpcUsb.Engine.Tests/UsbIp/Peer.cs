using System.Net;
using System.Net.Sockets;
using LpcUsb.Transports.UsbIp.Wire;

namespace LpcUsb.Tests.UsbIp;

/// <summary>One end of a loopback connection, for a test that plays a client or a server message by message.</summary>
internal sealed class Peer(Socket socket) : IDisposable
{
    /// <summary>Long enough for any machine, where a test does not expect the time to run out.</summary>
    public const int Patience = 30_000;

    private readonly NetworkStream stream = new(socket, ownsSocket: true) { ReadTimeout = Patience, WriteTimeout = Patience };

    public Socket Socket => socket;

    public static Peer Connect(int port, string from = "127.0.0.1")
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        socket.Bind(new IPEndPoint(IPAddress.Parse(from), 0));
        socket.Connect(IPAddress.Loopback, port);
        return new Peer(socket);
    }

    public static byte[] ToBytes(UrbHeader header)
    {
        var bytes = new byte[UrbHeader.Size];
        header.Write(bytes, 0);
        return bytes;
    }

    public void Send(byte[] bytes) => stream.Write(bytes);

    public void Send(UrbHeader header, params byte[] data) => Send([.. ToBytes(header), .. data]);

    public byte[] Read(int size)
    {
        var bytes = new byte[size];
        stream.ReadExactly(bytes);
        return bytes;
    }

    public UrbHeader ReadHeader() => UrbHeader.Read(Read(UrbHeader.Size), 0);

    /// <summary>Fails by a timeout unless the other end closes.</summary>
    public void ReadToEnd() => stream.CopyTo(Stream.Null);

    public void Dispose() => stream.Dispose();
}
