using LpcUsb.Devices;
using LpcUsb.Transports.UsbIp;

namespace LpcUsb;

/// <summary>One server's answer, while several are asked at once: a rack with dead hosts takes one timeout, not one for each.</summary>
internal sealed class UsbIpListing
{
    public const int MostServers = 1024;

    private readonly Task<IReadOnlyList<UsbDevice>> answer;

    // A thread of its own, since it blocks for as long as the server is silent.
    private UsbIpListing(ServerAddress server, int timeoutMilliseconds, CallContext call)
    {
        Server = server;
        answer = Task.Factory.StartNew(
            () => UsbHost.ListServer(server, timeoutMilliseconds, new CallContext(call.Cancellation)),
            call.Cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public ServerAddress Server { get; }

    /// <summary>Asks each server once, and returns at once, in the order given.</summary>
    /// <exception cref="UsbException">LimitExceeded.</exception>
    public static List<UsbIpListing> Begin(IEnumerable<ServerAddress> servers, int timeoutMilliseconds, CallContext call) =>
        servers.Distinct().ToList() is { Count: <= MostServers } distinct
            ? distinct.ConvertAll(server => new UsbIpListing(server, timeoutMilliseconds, call))
            : throw new UsbException(UsbError.LimitExceeded, $"One command asks at most {MostServers} computers. Split the list.");

    /// <exception cref="UsbException">This server's failure.</exception>
    public IReadOnlyList<UsbDevice> Await(CallContext call) => call.Await(answer);
}
