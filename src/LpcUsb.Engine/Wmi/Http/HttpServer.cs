using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;

namespace LpcUsb.Wmi;

internal delegate Task<HttpResponse> HttpHandler(HttpRequest request, CancellationToken closed);

/// <summary>Where and how to listen. Without a certificate the server speaks plain HTTP.</summary>
internal sealed record HttpServerOptions(IPEndPoint EndPoint, Authenticator Authenticator, X509Certificate2? Certificate)
{
    public HttpLimits Limits { get; init; } = new();
}

/// <summary>A small HTTP/1.1 server that runs on the thread pool.</summary>
/// <remarks>HttpListener would need an administrator for TLS on Windows, and has no TLS elsewhere.</remarks>
internal sealed class HttpServer : IDisposable
{
    private static readonly TimeSpan AcceptRetryDelay = TimeSpan.FromMilliseconds(50);

    private readonly HttpServerOptions options;
    private readonly HttpHandler handler;
    private readonly TcpListener listener;

    // Oldest first. Its lock also guards the flag.
    private readonly List<HttpConnection> connections = [];
    private volatile bool stopped;

    public HttpServer(HttpServerOptions options, HttpHandler handler)
    {
        if (options.Certificate is null && !IPAddress.IsLoopback(options.EndPoint.Address))
        {
            throw new UsbException(UsbError.AccessDenied,
                $"Plain HTTP on {options.EndPoint.Address} would show the password to the network. "
                + "Leave out -AllowUnencrypted, or listen on loopback.");
        }

        if (options.Certificate is { HasPrivateKey: false })
        {
            throw new UsbException(UsbError.InvalidData,
                "The certificate has no private key. Load it from a .pfx file, or leave out -Certificate to have one generated.");
        }

        this.options = options;
        this.handler = handler;
        listener = Listen(options.EndPoint);
        EndPoint = (IPEndPoint)listener.LocalEndpoint;
        _ = Task.Run(AcceptAsync);
    }

    public IPEndPoint EndPoint { get; }

    /// <summary>Frees the port and closes every connection.</summary>
    public void Dispose()
    {
        HttpConnection[] open;
        lock (connections)
        {
            stopped = true;
            open = [.. connections];
        }

        listener.Stop();
        Array.ForEach(open, connection => connection.Dispose());
    }

    private static TcpListener Listen(IPEndPoint endPoint)
    {
        TcpListener? listener = null;
        try
        {
            listener = new TcpListener(endPoint);
            listener.Start();
            return listener;
        }
        catch (SocketException cause)
        {
            listener?.Stop();
            var (error, message) = cause.SocketErrorCode switch
            {
                SocketError.AddressAlreadyInUse =>
                    (UsbError.Busy, $"Another program listens on {endPoint}. Stop it, or leave out -Port to get a free port."),
                SocketError.AccessDenied =>
                    (UsbError.AccessDenied, $"You may not listen on {endPoint}. Choose a port above 1023, or leave out -Port."),
                _ => (UsbError.IoError, $"Listening on {endPoint} failed: {cause.Message.TrimEnd('.')}. Give an address of this computer."),
            };
            throw new UsbException(error, message, cause);
        }
    }

    private async Task AcceptAsync()
    {
        while (!stopped)
        {
            try
            {
                Admit(new HttpConnection(await listener.AcceptSocketAsync(), options));
            }
            catch (Exception failure) when (failure is SocketException or InvalidOperationException)
            {
                // The listener was stopped, a client gave up before it was accepted, or the process is out of handles for now.
                await Task.Delay(AcceptRetryDelay);
            }
        }
    }

    private void Admit(HttpConnection connection)
    {
        HttpConnection? surplus = null;
        lock (connections)
        {
            connections.Add(connection);
            if (stopped || connections.Count > options.Limits.Connections)
            {
                // The stranger who has waited longest makes room, so that silent connections cannot lock out those with the password.
                surplus = stopped ? connection : connections.First(open => !open.IsTrusted);
                connections.Remove(surplus);
            }
        }

        surplus?.Dispose();
        if (surplus != connection)
        {
            _ = Task.Run(() => ServeAsync(connection));
        }
    }

    private async Task ServeAsync(HttpConnection connection)
    {
        try
        {
            await connection.ServeAsync(handler);
        }
        finally
        {
            lock (connections)
            {
                connections.Remove(connection);
            }

            connection.Dispose();
        }
    }
}
