using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using LpcUsb.Transports.Platform;
using LpcUsb.Transports.UsbIp.Wire;

namespace LpcUsb.Sharing;

/// <summary>
/// The server's end of one connection: checks what the client sends, and keeps all that can block off the thread that the clients
/// share.
/// </summary>
internal sealed class ClientLink(
    Socket socket, IPEndPoint client, SocketLoop loop, IReadOnlyList<ExportedDevice> exports, ConnectionLog log,
    CancellationToken stop)
    : Link(socket, loop)
{
    public const int FirstRequestMilliseconds = 10_000;

    /// <summary>What Linux lets all programs have pending together, unless told otherwise.</summary>
    public const int LongestUrb = 16 << 20;

    // A client that does not read its replies is not heard until it does.
    private const int MostUnsent = 4 << 20;

    private const string Answered = "it had its answer";

    private readonly long acceptedAt = Clock.Now;
    private readonly ClientConnection connection = log.Begin(IpAddresses.Unmap(client));
    private volatile DeviceLease? lease;
    private volatile string? disconnectReason;
    private volatile bool isWorking, isOver;
    private bool isDisconnecting;

    public IPEndPoint Client { get; } = IpAddresses.Unmap(client);

    /// <summary>Whether the client has been sent away, and its device is free. The socket may linger.</summary>
    public bool IsOver => isOver;

    public bool HasDevice => lease is not null;

    public bool IsBeingServed => isWorking;

    protected override bool IsListening => !isWorking && disconnectReason is null && UnsentBytes < MostUnsent;

    private bool ShouldDisconnect =>
        disconnectReason is not null
        || stop.IsCancellationRequested
        || (lease is { } current ? !current.IsAlive : Clock.MillisecondsSince(acceptedAt) > FirstRequestMilliseconds);

    /// <summary>On the loop's thread: closes at the next turn, without waiting for the client.</summary>
    public void Evict()
    {
        RequestDisconnect("it made way for newer connections");
        SkipLinger();
    }

    /// <summary>On any thread: sends the client away, as stopping the server would.</summary>
    public void Drop()
    {
        RequestDisconnect("it was dropped");
        Loop.Wake();
    }

    [MethodImpl(HotPath.Optimize)]
    protected override int Take(byte[] bytes, int at, int count) =>
        lease is { } current ? TakeCommand(current, bytes, at, count) : TakeOperation(bytes, at, count);

    protected override void OnTurn()
    {
        if (!ShouldDisconnect || isWorking || isDisconnecting)
        {
            return;
        }

        isDisconnecting = true;
        EndInput(stop.IsCancellationRequested ? "the server was stopped"
            : lease is null ? "it sent no request in time"
            : "the device was unplugged or closed");
        if (lease is null)
        {
            FinishDisconnect();
            return;
        }

        // The client learns of the end only when the device is free.
        RunInBackground(() => lease.Release(FinishDisconnect));
    }

    protected override void OnInputOver(string reason)
    {
        RequestDisconnect(reason);
        lease?.End();
    }

    // The first reason is the cause of any others.
    private void RequestDisconnect(string reason) => disconnectReason ??= reason;

    private void FinishDisconnect()
    {
        log.End(connection, disconnectReason!);
        isOver = true;
        HangUp();
    }

    private int TakeOperation(byte[] bytes, int at, int count)
    {
        const int importSize = Operation.Size + Operation.BusIdSize;
        switch (count < Operation.Size ? (OperationCode?)null : Operation.Read(bytes, at).Code)
        {
            case OperationCode.List:
                RunInBackground(SendList);
                return Operation.Size;
            case OperationCode.Import when count >= importSize:
                var busId = Operation.ReadText(bytes, at + Operation.Size, Operation.BusIdSize);
                RunInBackground(() => Import(busId));
                return importSize;
            case OperationCode.Import or null:
                return 0;
            default:
                throw new InvalidDataException("it asked for an unknown operation");
        }
    }

    // Like Linux's, the list has only what could be imported now.
    private void SendList()
    {
        log.NoteRequest(connection, ClientRequest.List);
        var lists = exports.Select(export => export.Device.List).Distinct();
        var present = lists.SelectMany(list => list.TryRefresh(new CallContext(stop)) ?? []).ToList();
        var free = exports.Where(export => DeviceLease.AwaitFree(export.Device) && present.Contains(export.Device)).ToList();
        var count = new byte[sizeof(int)];
        BigEndian.Write32(count, 0, free.Count);
        log.NoteOutcome(connection, ClientOutcome.Listed);
        Send([.. new Operation(OperationCode.ListReply).ToBytes(), .. count, .. free.SelectMany(export => export.ToListEntry())]);
        RequestDisconnect(Answered);
    }

    private void Import(string busId)
    {
        var export = exports.FirstOrDefault(offered => offered.BusId == busId);
        log.NoteRequest(connection, ClientRequest.Import, busId, export?.Device.Id);
        var status = OperationStatus.NoDevice;
        var outcome = ClientOutcome.NoDevice;
        try
        {
            if (export is not null)
            {
                lease = DeviceLease.Begin(export.Device, this, client, stop);
                var record = export.Read(lease.Session, new CallContext(stop));
                log.NoteOutcome(connection, ClientOutcome.Imported);
                Send([.. new Operation(OperationCode.ImportReply).ToBytes(), .. record.ToBytes()]);
                return;
            }
        }
        catch (UsbException failure)
        {
            (status, outcome) = failure.Error switch
            {
                UsbError.Busy => (OperationStatus.Busy, ClientOutcome.Busy),
                UsbError.DeviceGone or UsbError.DeviceNotFound => (OperationStatus.NoDevice, ClientOutcome.NoDevice),
                _ => (OperationStatus.DeviceError, ClientOutcome.DeviceError),
            };
        }

        lease?.End();
        log.NoteOutcome(connection, outcome);
        Send(new Operation(OperationCode.ImportReply, status).ToBytes());
        RequestDisconnect(Answered);
    }

    [MethodImpl(HotPath.Optimize)]
    private int TakeCommand(DeviceLease current, byte[] bytes, int at, int count)
    {
        if (count < UrbHeader.Size)
        {
            return 0;
        }

        var command = UrbHeader.Read(bytes, at);
        if (command.Command == UrbCommand.Unlink)
        {
            current.Relay.Unlink(command.Sequence, command.Argument);
            return UrbHeader.Size;
        }

        if (command is not { Command: UrbCommand.Submit, Direction: 0 or 1, EndpointNumber: >= 0 and <= 15 }
            || command is not { Length: >= 0 and <= LongestUrb, PacketCount: <= PacketTable.MostPackets })
        {
            throw new InvalidDataException("it sent a command that is unknown or past the limits");
        }

        var dataSize = command.IsIn ? 0 : command.Length;
        var packetsSize = command.EndpointNumber == 0 ? 0 : Math.Max(0, command.PacketCount) * PacketTable.RowSize;
        if (count < UrbHeader.Size + dataSize + packetsSize)
        {
            return 0;
        }

        if (current.ClaimFor(command) is { } claim)
        {
            // The command is taken again afterwards, with those behind it: submitted alone, it would start a stream with no queue.
            RunInBackground(claim);
            return 0;
        }

        var table = Copy(bytes, at + UrbHeader.Size + dataSize, packetsSize);
        if (current.Submit(command, Copy(bytes, at + UrbHeader.Size, dataSize), table) is { } blocking)
        {
            RunInBackground(blocking);
        }

        return UrbHeader.Size + dataSize + packetsSize;
    }

    private static byte[] Copy(byte[] bytes, int at, int size)
    {
        var copy = size == 0 ? [] : new byte[size];
        Buffer.BlockCopy(bytes, at, copy, 0, size);
        return copy;
    }

    // The client's next message waits meanwhile, which keeps its requests in order.
    private void RunInBackground(Action work)
    {
        isWorking = true;
        new Thread(() =>
        {
            try
            {
                work();
            }
            catch (Exception fault)
            {
                Trace.TraceError(fault.ToString());
                RequestDisconnect(fault.Message.TrimEnd('.'));
            }

            isWorking = false;
            Loop.Wake();
        })
        { IsBackground = true, Name = "LpcUsb USB/IP request" }.Start();
    }
}
