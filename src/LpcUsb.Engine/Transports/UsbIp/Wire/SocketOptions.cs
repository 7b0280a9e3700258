using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace LpcUsb.Transports.UsbIp.Wire;

/// <summary>How both ends set a socket up. An option that a system lacks, or a peer that has already left, is no failure here.</summary>
internal static class SocketOptions
{
    /// <summary>How long the system waits for a peer that has vanished without a word.</summary>
    public const int SilenceSeconds = 20;

    // Names that netstandard2.0 lacks. The numbers are Windows' own, and .NET translates them elsewhere.
    private const SocketOptionName KeepAliveTime = (SocketOptionName)3;
    private const SocketOptionName KeepAliveRetryCount = (SocketOptionName)16;
    private const SocketOptionName KeepAliveInterval = (SocketOptionName)17;

    // Mono and Windows before 10 (1709) do not have them, and Mono prints a line each time it is asked.
    private static volatile bool lacksKeepAliveTimes;

    public static Socket Prepare(Socket socket)
    {
        const int probes = 5, intervalSeconds = 2, linuxUserTimeout = 18;
        socket.Blocking = false;
        Try(() => socket.NoDelay = true);
        Try(() => socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true));
        if (!lacksKeepAliveTimes)
        {
            lacksKeepAliveTimes = SocketError.ProtocolOption == Try(() =>
            {
                socket.SetSocketOption(SocketOptionLevel.Tcp, KeepAliveTime, SilenceSeconds - (probes * intervalSeconds));
                socket.SetSocketOption(SocketOptionLevel.Tcp, KeepAliveInterval, intervalSeconds);
                socket.SetSocketOption(SocketOptionLevel.Tcp, KeepAliveRetryCount, probes);
            });
        }

        // Keep-alive rests while data is unacknowledged, and Linux would send that again for a quarter of an hour.
        if (RuntimeInformation.IsOSPlatform(OSPlatform.Linux))
        {
            var milliseconds = SilenceSeconds * 1000;
            _ = SetLinuxOption((int)socket.Handle, (int)ProtocolType.Tcp, linuxUserTimeout, ref milliseconds, sizeof(int));
        }

        return socket;
    }

    public static void EndOutput(Socket socket) => Try(() => socket.Shutdown(SocketShutdown.Send));

    /// <summary>Whether the other end closed a connection that was made. Each system and each call has its own word.</summary>
    public static bool IsHangUp(SocketError error) =>
        error is SocketError.ConnectionReset or SocketError.ConnectionAborted or SocketError.Shutdown or SocketError.NotConnected;

    /// <summary>The system's words, fit to go inside a sentence.</summary>
    public static string Describe(SocketError error) => new SocketException((int)error).Message.TrimEnd('.').ToLowerInvariant();

    private static SocketError Try(Action change)
    {
        try
        {
            change();
            return SocketError.Success;
        }
        catch (SocketException failure)
        {
            return failure.SocketErrorCode;
        }
    }

    [DllImport("libc", EntryPoint = "setsockopt")]
    private static extern int SetLinuxOption(int socket, int level, int name, ref int value, int size);
}
