using System.Diagnostics.CodeAnalysis;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>
/// A URB as a user holds it: made without a device, submitted without waiting, and ready to be submitted again once it has
/// completed.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "Completion disposes the timer.")]
public sealed class UrbRequest
{
    /// <summary>How many may wait on one pipe.</summary>
    internal const int MostPending = 65_536;

    private readonly object gate = new();
    private volatile Transfer? result;
    private IReadOnlyList<Transfer> packets = [];
    private volatile bool isPending;
    private Action<UsbdStatus>? cancel;
    private Action<UrbRequest>? completed;
    private Timer? timer;
    private int timeoutMilliseconds;

    private UrbRequest(UrbFunction function, byte endpoint)
    {
        Function = function;
        Endpoint = endpoint;
    }

    /// <summary>A read or a write learns whether it is isochronous when it is submitted.</summary>
    public UrbFunction Function { get; private set; }

    /// <summary>The address with its direction bit; 0x00 or 0x80 for a control transfer.</summary>
    public byte Endpoint { get; }

    public SetupPacket? Setup { get; private init; }

    /// <summary>The bytes to read or to write; null for a read of one packet.</summary>
    public int? RequestedLength { get; private init; }

    /// <summary>Null until it is first submitted.</summary>
    public TransferStatus? Status => UsbdStatus?.ToTransferStatus();

    public UsbdStatus? UsbdStatus => isPending ? Urbs.UsbdStatus.Pending : result?.UsbdStatus;

    /// <summary>The bytes that moved, also when it failed. Empty while it is pending.</summary>
    public byte[] Data => result?.Data ?? [];

    public long Length => result?.Length ?? 0;

    /// <summary>
    /// On an isochronous pipe, a transfer for each interval that was served. <see cref="Data"/> is their bytes, back to back.
    /// </summary>
    public IReadOnlyList<Transfer> Packets => result is null ? [] : packets;

    /// <summary>How many of <see cref="Packets"/> failed, which does not fail the URB.</summary>
    public int PacketErrors => Packets.Count(packet => packet.Status != TransferStatus.Success);

    public UsbDevice? Device { get; private set; }

    public long? Sequence => result?.Sequence;

    public DateTime? Timestamp => result?.Timestamp;

    /// <inheritdoc cref="Transfer.Time"/>
    public string? Time => result?.Time;

    /// <summary><see cref="Data"/> as text, which Export-Csv keeps and -Data takes.</summary>
    public string Hex => Text.Hex.Format(Data);

    /// <summary>Null until it has completed.</summary>
    internal Transfer? Result => result;

    /// <summary>For a read whose caller takes no result from a cancel: what had arrived stays with the pipe.</summary>
    internal bool KeepsDataIfCancelled { get; set; }

    internal bool IsPending => isPending;

    /// <summary>How far the pending transfer has come; its queue counts.</summary>
    internal int StagesDone { get; set; }

    internal byte[] Payload { get; private init; } = [];

    internal bool ZeroLengthPacket { get; private init; }

    internal int? PacketCount { get; private set; }

    internal int? PacketLength { get; private set; }

    /// <summary>What the latest submitter gave with it.</summary>
    internal object? SubmitterState { get; private set; }

    /// <summary>Without a length, it reads one packet.</summary>
    public static UrbRequest ForRead(byte endpoint, int? length = null)
    {
        CheckEndpoint(endpoint, isIn: true);
        PipePolicy.CheckTransferLength(length ?? 0);
        return new(UrbFunction.BulkOrInterruptTransfer, endpoint) { RequestedLength = length };
    }

    public static UrbRequest ForWrite(byte endpoint, byte[] data, bool zeroLengthPacket = false)
    {
        CheckEndpoint(endpoint, isIn: false);
        PipePolicy.CheckTransferLength(data.Length);
        return new(UrbFunction.BulkOrInterruptTransfer, endpoint)
        {
            RequestedLength = data.Length,
            Payload = (byte[])data.Clone(),
            ZeroLengthPacket = zeroLengthPacket,
        };
    }

    /// <summary>Also for descriptors. <paramref name="data"/> is for an OUT request.</summary>
    public static UrbRequest ForControl(SetupPacket setup, byte[]? data = null)
    {
        ControlPipe.CheckLength(setup.Length);
        if ((setup.RequestTypeByte, setup.Request) is (0x00, StandardRequests.SetConfiguration) or (0x01, StandardRequests.SetInterface))
        {
            throw new UsbException(UsbError.NotSupported,
                "Sent as a bare request, this would change the device behind the system's back. Use Set-LpcConfiguration.");
        }

        var model = Urb.ForControl(setup);
        var payload = (byte[]?)data?.Clone() ?? [];
        return new(model.Function, model.Endpoint) { Setup = setup, RequestedLength = setup.Length, Payload = payload };
    }

    /// <summary>
    /// Submits it, opening the device on demand. The task ends when it completes, whatever its status. A timeout of 0 is none.
    /// </summary>
    public Task<UrbRequest> SubmitAsync(UsbDevice device, int timeoutMilliseconds = 0, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(device, cancellation);
        return AsTask(onCompleted => Submit(device, timeoutMilliseconds, onCompleted, null, call), cancellation);
    }

    /// <summary>Asks for an early end. The status then tells what really happened, and the data what had moved.</summary>
    public void Cancel() => Volatile.Read(ref cancel)?.Invoke(Urbs.UsbdStatus.Cancelled);

    public override string ToString() =>
        Text.Hex.Summarize($"URB {Setup?.ToString() ?? $"0x{Endpoint:X2}"} {Status?.ToString() ?? "not submitted"}", Data);

    internal static void CheckQueueLength(int length, byte endpoint)
    {
        if (length >= MostPending)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"{MostPending} URBs are already waiting on endpoint 0x{endpoint:X2}. Collect some with Wait-LpcUrb first.");
        }
    }

    /// <summary>For a new read or write. With either number, only an isochronous pipe takes it.</summary>
    internal UrbRequest InPackets(int? count, int? length)
    {
        PacketCount = count;
        PacketLength = length;
        Function = (count ?? length) is null ? Function : UrbFunction.IsochronousTransfer;
        return this;
    }

    /// <summary>Either throws, or calls <paramref name="onCompleted"/> exactly once, under the rules of a completion routine.</summary>
    internal void Submit(
        UsbDevice device, int timeoutMilliseconds, Action<UrbRequest> onCompleted, object? submitterState, CallContext call)
    {
        // Everything that can block or be refused comes before the URB counts as pending.
        ThrowIfPending();
        var start = Setup is { } setup
            ? PrepareControl(device, setup, call)
            : PrepareData(Endpoint >= 0x80 ? device.OpenInPipe(Endpoint, call) : device.OpenOutPipe(Endpoint, call), call);
        Begin(device, timeoutMilliseconds, onCompleted, submitterState, start, call);
    }

    /// <summary>For a read or a write whose pipe is at hand.</summary>
    internal Task<UrbRequest> SubmitAsync(Pipe pipe, int timeoutMilliseconds, CallContext call) => AsTask(
        onCompleted => Begin(pipe.Session.Device, timeoutMilliseconds, onCompleted, null, PrepareData(pipe, call), call),
        call.Cancellation);

    /// <summary>
    /// For the queue that takes it, before it can complete. The action must be harmless after this submission has completed.
    /// </summary>
    internal void CancelWith(Action<UsbdStatus> action)
    {
        Volatile.Write(ref cancel, action);
        timer = timeoutMilliseconds > 0
            ? new Timer(_ => action(Urbs.UsbdStatus.Timeout), null, timeoutMilliseconds, Timeout.Infinite)
            : null;
    }

    internal void Complete(Transfer transfer, IReadOnlyList<Transfer>? served = null)
    {
        Action<UrbRequest> onCompleted;
        lock (gate)
        {
            timer?.Dispose();
            onCompleted = completed ?? throw new InvalidOperationException("A URB was completed twice.");
            completed = null;
            cancel = null;
            timer = null;
            packets = served?.ToArray() ?? [];
            result = transfer;
            isPending = false;
        }

        onCompleted(this);
    }

    private static void CheckEndpoint(byte endpoint, bool isIn)
    {
        if ((endpoint & 0x0F) == 0 || (endpoint & 0x70) != 0 || endpoint >= 0x80 != isIn)
        {
            throw new UsbException(UsbError.InvalidEndpoint, $"0x{endpoint:X2} cannot be {(isIn ? "read" : "written")}. "
                + "Use 0x81 to 0x8F with -Length to read, 0x01 to 0x0F with -Data to write, and -Request for endpoint 0.");
        }
    }

    private void ThrowIfPending()
    {
        if (isPending)
        {
            const string remedy = "Wait for it or stop it before submitting it again, or make another with New-LpcUrb.";
            throw new UsbException(UsbError.Busy, $"This URB is still pending. {remedy}") { Target = this };
        }
    }

    private Task<UrbRequest> AsTask(Action<Action<UrbRequest>> submit, CancellationToken cancellation)
    {
        // Continuations are the user's code, which must stay off the transport's thread.
        var done = new TaskCompletionSource<UrbRequest>(TaskCreationOptions.RunContinuationsAsynchronously);
        submit(done.SetResult);
        var registration = cancellation.Register(Cancel);
        done.Task.ContinueWith(_ => registration.Dispose(), TaskScheduler.Default);
        return done.Task;
    }

    private void Begin(
        UsbDevice device, int timeout, Action<UrbRequest> onCompleted, object? submitterState, Action start, CallContext call)
    {
        call.ThrowIfCancelled();
        var before = (Device, SubmitterState, Result: result);
        lock (gate)
        {
            ThrowIfPending();
            Device = device;
            SubmitterState = submitterState;
            StagesDone = 0;
            result = null;
            completed = onCompleted;
            cancel = null;
            timeoutMilliseconds = timeout;
            isPending = true;
        }

        try
        {
            start();
        }
        catch
        {
            Device = before.Device;
            SubmitterState = before.SubmitterState;
            result = before.Result;
            isPending = false;
            throw;
        }
    }

    private Action PrepareData(Pipe pipe, CallContext call)
    {
        Function = pipe.Check(this);
        return () => pipe.Submit(this, call);
    }

    private Action PrepareControl(UsbDevice device, SetupPacket setup, CallContext call)
    {
        var session = device.OpenSession(call);
        var urb = session.Control.Prepare(setup, Payload, call);
        urb.Completed = _ => Complete(
            new Transfer(device, Endpoint, urb.CopyData(), urb.Status, device.Endpoints[0].NextSequence(), urb.CompletedAt));
        return () =>
        {
            // The URB's own lock keeps a cancel from overtaking the submission.
            lock (urb)
            {
                CancelWith(reason =>
                {
                    lock (urb)
                    {
                        session.Stack.Cancel(urb, reason);
                    }
                });
                session.Stack.Submit(urb);
            }
        };
    }
}
