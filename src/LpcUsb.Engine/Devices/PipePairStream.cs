using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Writing;

namespace LpcUsb.Devices;

/// <summary>A pair of pipes as a stream of bytes, with no borders between packets. One thread may read while another writes.</summary>
internal sealed class PipePairStream : Stream
{
    private const string Use = "a stream from OpenStream() is reading it. Read from that stream, or dispose it";

    private readonly DevicePart part;
    private readonly byte outEndpoint;
    private readonly byte inEndpoint;

    // Held by a read, so that disposing on another thread waits for it to end.
    private readonly ExclusiveWork reading;

    // Never disposed: it owns no handle, and a read may be on its way out.
    private readonly CancellationTokenSource disposed = new();
    private PipeReader reader;

    // The bytes before a failure were given first.
    private bool owesFailure;

    public PipePairStream(DevicePart part, byte? outEndpoint, byte? inEndpoint, CallContext call)
    {
        var (requests, replies) = part.OpenPair(outEndpoint, inEndpoint, call);
        this.part = part;
        this.outEndpoint = requests.Address;
        this.inEndpoint = replies.Address;
        reading = new(() => $"The stream of {part.Device.Label} is being read");
        ReadTimeout = OrInfinite(replies.Policy.TimeoutMilliseconds);
        WriteTimeout = OrInfinite(requests.Policy.TimeoutMilliseconds);
        reader = StartReading(replies, call);
    }

    public override bool CanRead => !disposed.IsCancellationRequested;

    public override bool CanWrite => CanRead;

    public override bool CanSeek => false;

    public override bool CanTimeout => true;

    public override int ReadTimeout { get; set => field = OrInfinite(MethodCall.CheckTimeout(value)!.Value); }

    public override int WriteTimeout { get; set => field = OrInfinite(MethodCall.CheckTimeout(value)!.Value); }

    public override long Length => throw NoPosition();

    public override long Position { get => throw NoPosition(); set => throw NoPosition(); }

    /// <summary>Waits for at least one byte, and gives what is there.</summary>
    public override int Read(byte[] buffer, int offset, int count) => Read(new(buffer, offset, count), CancellationToken.None);

    /// <summary>Returns when the device has taken it all.</summary>
    public override void Write(byte[] buffer, int offset, int count) => Write(new(buffer, offset, count), CancellationToken.None);

    // The base class would ignore the token, and let a pending read hold up every write.
    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        Task.Run(() => Read(new(buffer, offset, count), cancellationToken), cancellationToken);

    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        Task.Run(() => Write(new(buffer, offset, count), cancellationToken), cancellationToken);

    public override void Flush()
    {
        // A write holds nothing back.
    }

    public override long Seek(long offset, SeekOrigin origin) => throw NoPosition();

    public override void SetLength(long value) => throw NoPosition();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            disposed.Cancel();
            using var call = MethodCall.Begin(part.Device, CancellationToken.None);
            using var turn = reading.Enter(call);
            reader.ContinueIn(call);
            reader.Dispose();
        }

        base.Dispose(disposing);
    }

    private static int OrInfinite(int milliseconds) => milliseconds == 0 ? Timeout.Infinite : milliseconds;

    private static NotSupportedException NoPosition() => new("A pair of pipes has no length and no position.");

    // A read is one packet, so that no byte waits for others.
    private static PipeReader StartReading(InPipe pipe, CallContext call)
    {
        var length = pipe is { IsInterrupt: true, Stream: null } ? pipe.PacketSize : (int?)null;
        return PipeReader.Start(pipe, new() { Length = length, Count = ReadOptions.Endless, IsOpenEnded = true, Use = Use }, call);
    }

    private int Read(ArraySegment<byte> room, CancellationToken cancellation)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, disposed.Token);
        using var call = MethodCall.Begin(part.Device, either.Token);
        try
        {
            using var turn = reading.Enter(call);
            call.ThrowIfCancelled();
            return room.Count == 0 ? 0 : Fill(room, call);
        }
        catch (OperationCanceledException) when (disposed.IsCancellationRequested)
        {
            throw new ObjectDisposedException(nameof(Stream));
        }
    }

    private int Fill(ArraySegment<byte> room, CallContext call)
    {
        if (owesFailure)
        {
            owesFailure = false;
            throw reader.Failure!;
        }

        if (reader.IsFinished)
        {
            reader = StartReading(part.OpenForReading(inEndpoint, call), call);
        }

        reader.ContinueIn(call);
        var endAt = ReadTimeout == Timeout.Infinite ? long.MaxValue : Clock.After(ReadTimeout);
        var filled = 0;
        while (filled < room.Count && (filled > 0 ? reader.TryPeek(out var next) : reader.Await(endAt, out next)))
        {
            var count = Math.Min(next.Length, room.Count - filled);
            if (count < next.Length)
            {
                reader.TakeStart(room.Array, room.Offset + filled, count);
            }
            else
            {
                reader.TakeInto(next, room.Array, room.Offset + filled);
            }

            filled += count;
        }

        reader.Maintain();
        owesFailure = filled > 0 && reader.Failure is not null;
        return filled > 0 ? filled : throw reader.Failure ?? Silence();
    }

    private UsbException Silence() => new(UsbError.Timeout,
        $"{reader.Pipe.Name} sent nothing within {ReadTimeout} ms. Read again, or raise the stream's ReadTimeout (-1 waits for ever).");

    private void Write(ArraySegment<byte> data, CancellationToken cancellation)
    {
        if (!CanWrite)
        {
            throw new ObjectDisposedException(nameof(Stream));
        }

        using var call = MethodCall.Begin(part.Device, cancellation);
        if (data.Count > 0)
        {
            // A device that gathers packets would otherwise wait for the end of data that fills its last one.
            var pipe = part.OpenOutPipe(outEndpoint, call);
            using var writer = new PipeWriter(pipe, Math.Max(0, WriteTimeout), call);
            writer.Send(data.Count == data.Array.Length ? data.Array : [.. data], terminate: !pipe.IsInterrupt);
        }
    }
}
