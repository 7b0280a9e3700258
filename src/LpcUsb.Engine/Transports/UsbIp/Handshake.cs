using System.Net;
using System.Net.Sockets;
using LpcUsb.Transports.UsbIp.Wire;

namespace LpcUsb.Transports.UsbIp;

/// <summary>
/// A new connection and its one request, on the caller's thread. One deadline covers the name, the connection and the whole reply.
/// </summary>
internal sealed class Handshake : IDisposable
{
    // How often a wait looks at the clock and the call.
    private const int SliceMilliseconds = 25;

    // The start that an address gets on the next one of the same name.
    private const int HeadStartMilliseconds = 250;
    private const int MostAddresses = 16;

    private readonly ServerAddress server;
    private readonly CallContext call;
    private readonly long startedAt = Clock.Now;
    private int timeoutMilliseconds;
    private Socket? socket;

    private Handshake(ServerAddress server, int timeoutMilliseconds, CallContext call)
    {
        this.server = server;
        this.timeoutMilliseconds = timeoutMilliseconds;
        this.call = call;
    }

    /// <summary>A timeout of 0 waits for ever.</summary>
    /// <exception cref="UsbException">DeviceNotFound if the server cannot be reached; Timeout, InvalidData or LimitExceeded.</exception>
    public static List<DeviceRecord> List(ServerAddress server, int timeoutMilliseconds, CallContext call) =>
        Run(new Handshake(server, timeoutMilliseconds, call), static handshake => handshake.ReadList());

    /// <summary>With Success, the caller owns the socket, which now carries URBs.</summary>
    /// <exception cref="UsbException">As <see cref="List"/>.</exception>
    public static (OperationStatus Status, DeviceRecord? Record, Socket? Socket) Import(
        ServerAddress server, string busId, int connectMilliseconds, int replyMilliseconds, CallContext call) =>
        Run(new Handshake(server, connectMilliseconds, call), handshake =>
        {
            handshake.timeoutMilliseconds = replyMilliseconds;
            byte[] request = [.. new Operation(OperationCode.Import).ToBytes(), .. Operation.PadText(busId, Operation.BusIdSize)];
            var status = handshake.Ask(request, OperationCode.ImportReply);
            return status != OperationStatus.Success
                ? (status, null, null)
                : (status, DeviceRecord.Read(handshake.Read(DeviceRecord.Size)), Interlocked.Exchange(ref handshake.socket, null));
        });

    public void Dispose() => socket?.Dispose();

    private static T Run<T>(Handshake handshake, Func<Handshake, T> exchange)
    {
        using (handshake)
        {
            try
            {
                handshake.Connect(new Queue<IPAddress>(handshake.Resolve().Take(MostAddresses)));
                return exchange(handshake);
            }
            catch (SocketException failure) when (SocketOptions.IsHangUp(failure.SocketErrorCode))
            {
                throw UsbIpFailures.HungUp(handshake.server, failure);
            }
            catch (SocketException failure)
            {
                throw UsbIpFailures.Unreachable(handshake.server, failure);
            }
            catch (InvalidDataException failure)
            {
                throw UsbIpFailures.NotUsbIp(handshake.server, failure);
            }
        }
    }

    private List<DeviceRecord> ReadList()
    {
        var status = Ask(new Operation(OperationCode.List).ToBytes(), OperationCode.ListReply);
        if (status != OperationStatus.Success)
        {
            throw UsbIpFailures.ListRefused(server, status);
        }

        var count = (uint)BigEndian.Read32(Read(sizeof(int)), 0);
        if (count > DeviceRecord.MostInList)
        {
            throw UsbIpFailures.ListTooLong(server, count);
        }

        var records = new List<DeviceRecord>();
        while (records.Count < count)
        {
            var record = DeviceRecord.Read(Read(DeviceRecord.Size));
            var interfaces = Read(record.InterfaceCount * DeviceRecord.InterfaceSize);
            records.Add(record with { InterfaceClasses = [.. interfaces.Where((_, at) => at % DeviceRecord.InterfaceSize == 0)] });
        }

        return records;
    }

    private OperationStatus Ask(byte[] request, OperationCode expected)
    {
        // A new socket always has room for this much.
        socket!.Send(request);
        var reply = Operation.Read(Read(Operation.Size), 0);
        return reply.Code == expected
            ? reply.Status
            : throw new InvalidDataException($"it answered with the operation 0x{(int)reply.Code:X4}");
    }

    private byte[] Read(int size)
    {
        var bytes = new byte[size];
        for (var filled = 0; filled < size; CheckTime())
        {
            if (socket!.Poll(SliceMilliseconds * 1000, SelectMode.SelectRead))
            {
                var count = socket.Receive(bytes, filled, size - filled, SocketFlags.None);
                filled += count > 0 ? count : throw UsbIpFailures.HungUp(server);
            }
        }

        return bytes;
    }

    private IPAddress[] Resolve()
    {
        if (ServerAddress.ParseLiteral(server.Host) is { } literal)
        {
            return [literal];
        }

        // A lookup cannot be cancelled, so it gets a thread that can be left behind.
        var lookup = Task.Factory.StartNew(
            () => Dns.GetHostAddresses(server.Host), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        while (Task.WaitAny([lookup], SliceMilliseconds) < 0)
        {
            CheckTime();
        }

        return lookup.Exception is null && lookup.Result.Length > 0
            ? lookup.Result
            : throw UsbIpFailures.UnknownName(server, lookup.Exception?.InnerException);
    }

    // A name often has an IPv6 address on which nothing answers, so the next is tried without waiting for that to fail.
    private void Connect(Queue<IPAddress> untried)
    {
        var trying = new List<Socket>();
        var error = SocketError.HostUnreachable;
        try
        {
            for (var triedAt = Clock.Now; ; CheckTime())
            {
                if (untried.Count > 0 && (trying.Count == 0 || Clock.MillisecondsSince(triedAt) > HeadStartMilliseconds))
                {
                    triedAt = Clock.Now;
                    Note(BeginConnect(untried.Dequeue(), trying));
                    continue;
                }

                if (trying.Count == 0)
                {
                    throw new SocketException((int)error);
                }

                List<Socket> done = [.. trying], failed = [.. trying];
                Socket.Select(null, done, failed, SliceMilliseconds * 1000);
                if (done.Concat(failed).FirstOrDefault() is { } candidate)
                {
                    var outcome = (SocketError)(int)candidate.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error);
                    trying.Remove(candidate);
                    if (outcome == SocketError.Success)
                    {
                        socket = candidate;
                        return;
                    }

                    Note(outcome);
                    candidate.Dispose();
                }
            }
        }
        finally
        {
            trying.ForEach(loser => loser.Dispose());
        }

        // A refusal says the most: that computer is there.
        void Note(SocketError outcome)
        {
            if (outcome != SocketError.Success && error != SocketError.ConnectionRefused)
            {
                error = outcome;
            }
        }
    }

    private SocketError BeginConnect(IPAddress address, List<Socket> trying)
    {
        Socket? candidate = null;
        try
        {
            candidate = SocketOptions.Prepare(new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp));
            candidate.Connect(address, server.Port);
        }
        catch (SocketException failure) when (failure.SocketErrorCode is SocketError.WouldBlock or SocketError.InProgress)
        {
        }
        catch (SocketException failure)
        {
            candidate?.Dispose();
            return failure.SocketErrorCode;
        }

        trying.Add(candidate!);
        return SocketError.Success;
    }

    private void CheckTime()
    {
        call.ThrowIfStopped();
        if (timeoutMilliseconds > 0 && Clock.MillisecondsSince(startedAt) > timeoutMilliseconds)
        {
            throw UsbIpFailures.Silent(server, timeoutMilliseconds);
        }
    }
}
