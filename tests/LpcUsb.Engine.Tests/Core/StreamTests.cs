using LpcUsb.Devices;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;
using static LpcUsb.Tests.Core.ManualBus;

namespace LpcUsb.Tests.Core;

public sealed class StreamTests : ManualBusTest
{
    [Fact]
    public void A_stream_has_no_packet_borders_and_leaves_what_it_has_not_given()
    {
        var stream = Open();
        Bus.Give(Bus.Next(BulkIn), [1, 2]);
        Bus.Give(Bus.Next(BulkIn), []);
        Bus.Give(Bus.Next(BulkIn), [3, 4, 5]);
        var bytes = new byte[3];
        Assert.Equal(3, stream.Read(bytes, 0, 3));
        Assert.Equal(4, stream.ReadByte());
        Assert.Contains("OpenStream", Fails(UsbError.Busy, Begin(() => Board.Read(BulkIn, null, 1))).Message);
        Close(stream);

        Assert.Equal([1, 2, 3], bytes);
        Assert.Equal([5], Board.Read(BulkIn).Data);
    }

    [Fact]
    public void A_timeout_does_not_end_it()
    {
        var stream = Open();
        stream.ReadTimeout = 1;
        Fails(UsbError.Timeout, Begin(stream.ReadByte));
        Assert.Empty(Bus.Cancelled);
        Bus.Give(Bus.Next(BulkIn), [6]);
        Assert.Equal(6, stream.ReadByte());
        Close(stream);
    }

    [Fact]
    public void The_bytes_before_a_failure_come_first()
    {
        var stream = Open();
        var urbs = Bus.Pending;
        Bus.Give(urbs[0], [1]);
        Bus.Complete(urbs[1], UsbdStatus.Stall);
        Bus.GiveBack(1);

        Assert.Equal(1, stream.Read(new byte[10], 0, 10));
        Fails(UsbError.Stall, Begin(stream.ReadByte));
        stream.Dispose();
    }

    [Fact]
    public void A_pending_read_holds_up_no_write_and_ends_when_the_stream_is_disposed()
    {
        var stream = Open();
        var read = stream.ReadAsync(new byte[1], 0, 1);
        var write = stream.WriteAsync(Packet(1), 0, PacketSize);
        var urbs = Bus.AwaitPending(BulkOut, 2);
        Assert.Equal([PacketSize, 0], urbs.Select(urb => urb.Length));
        urbs.ForEach(Bus.Accept);
        End(write.ContinueWith(done => done.IsCompletedSuccessfully, TaskScheduler.Default));

        Close(stream);
        Assert.Throws<ObjectDisposedException>(() => End(read));
    }

    [Fact]
    public void Any_cutting_of_writes_and_reads_gives_the_same_bytes()
    {
        var transport = new VirtualTransport();
        transport.AddReferenceBoard(isPaced: false);
        using var board = new DeviceList(transport, PipeKinds.All).Refresh(new()).Single();
        using var stream = board.OpenStream(0x02);
        stream.ReadTimeout = stream.WriteTimeout = Patience;
        var random = new Random(21);
        var (sent, received) = (new byte[500_000], new byte[500_000]);
        random.NextBytes(sent);
        for (var (written, read) = (0, 0); read < sent.Length;)
        {
            var count = Math.Min(random.Next(1, 9000), sent.Length - written);
            stream.Write(sent, written, count);
            written += count;
            read += stream.Read(received, read, Math.Min(random.Next(1, 9000), sent.Length - read));
        }

        Assert.Equal(sent, received);
    }

    private Stream Open()
    {
        Board.GetPipe(BulkIn).QueueDepth = 3;
        var stream = Board.OpenStream(BulkOut, BulkIn);
        stream.ReadTimeout = stream.WriteTimeout = Patience;
        return stream;
    }

    private void Close(Stream stream)
    {
        var closing = Begin(stream.Dispose);
        Bus.GiveBack(3);
        End(closing);
    }
}
