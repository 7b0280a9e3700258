using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Tests.Virtual;
using LpcUsb.Text;
using LpcUsb.Tracing;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Tracing;

public sealed class TraceWriterTests : IDisposable
{
    private readonly VirtualRack rack = new();

    /// <summary>Written by version 0.1.0. Every later release must read it, so it is never written again.</summary>
    public static string Fixture { get; } = Path.Combine(Corpus.RepositoryRoot(), "tests", "fixtures", "trace-0.1.0.pcapng");

    public void Dispose() => rack.Dispose();

    [Fact]
    public void The_first_release_s_trace_is_read_and_replayed()
    {
        var file = File.ReadAllBytes(Fixture);
        var transfers = TransferPairer.Pair(CaptureReaderTests.Read(file).Records)
            .Where(transfer => transfer.Setup?.Type != RequestType.Standard);
        var replay = rack.Replay(file);

        Assert.Equal(
            [
                "01 Success 01 02 03", "81 Success 01 02 03", "00 Success ", "82 Stall ", "81 Timeout ",
                "02 Success 68 69", "82 Success 68 69",
            ],
            transfers.Select(transfer => $"{transfer.Endpoint:X2} {transfer.Status} {Hex.Format(transfer.Data)}"));
        Assert.Equal(
            (0x1209, 0x0001, "Reference board", "FIXTURE", UsbSpeed.Full),
            (replay.VendorId, replay.ProductId, replay.Product, replay.SerialNumber, replay.Speed));
        Assert.Equal([1, 2, 3], replay.Invoke([1, 2, 3], timeoutMilliseconds: VirtualRack.Patience).Data);
    }

    [Fact]
    public void Threads_that_share_a_trace_leave_whole_pairs_in_order_of_time()
    {
        var file = new MemoryStream();
        var boards = Enumerable.Range(0, 4).Select(_ => rack.Board()).ToList();
        using (var trace = VirtualRack.Trace(file, boards))
        {
            Parallel.ForEach(boards, board =>
                Assert.Equal(3000, board.ReadMany(3000, 0x84, timeoutMilliseconds: VirtualRack.Patience).Count()));
        }

        var (records, warnings) = CaptureReaderTests.Read(file.ToArray());
        Assert.Empty(warnings);
        Assert.Equal(records.Select(record => record.UtcTicks).Order(), records.Select(record => record.UtcTicks));
        var byBoard = TransferPairer.Pair(records).Where(transfer => transfer.Endpoint == 0x84)
            .GroupBy(transfer => transfer.DeviceAddress).ToList();
        Assert.Equal(4, byBoard.Count);
        Assert.All(byBoard, transfers => Assert.Equal(
            Enumerable.Range(0, 3000),
            transfers.Where(transfer => transfer.Duration is not null).Select(transfer => BitConverter.ToInt32(transfer.Data))));
    }

    [Theory]
    [InlineData(10)]
    [InlineData(5000)]
    [InlineData(300_001)]
    public void A_full_disk_ends_the_trace_at_a_whole_record_and_not_the_transfers(int room)
    {
        var (disk, board) = (new SmallDisk(room), rack.Board());
        var failures = new List<UsbException>();
        using (var trace = VirtualRack.Trace(disk, [board], failures.Add))
        {
            Assert.Equal(5000, board.ReadMany(5000, 0x84, timeoutMilliseconds: VirtualRack.Patience).Count());
            trace.Flush(new());
            Assert.Equal((false, UsbError.IoError, disk.ToArray().Length), (trace.IsRunning, trace.Error.Error, trace.Length));
        }

        Assert.Contains("No space left", Assert.Single(failures).Message);
        Assert.DoesNotContain(board.Layers.Current, layer => layer is TracedDevice);
        Assert.InRange(disk.ToArray().Length, room - 200, room);
        Assert.Empty(room < 100 ? [] : CaptureReaderTests.Read(disk.ToArray()).Warnings);
    }

    [Fact]
    public void A_disk_that_hangs_ends_the_trace_and_not_the_transfers()
    {
        using var mayWrite = new ManualResetEventSlim();
        var (disk, board) = (new SmallDisk(int.MaxValue, mayWrite), rack.Board());
        using var trace = VirtualRack.Trace(disk, [board], largestBacklog: 1 << 20);

        Assert.Equal(4 << 20, board.Write(new byte[4 << 20], 0x05, timeoutMilliseconds: VirtualRack.Patience).Length);
        mayWrite.Set();
        trace.Stop(new());
        Assert.Equal(UsbError.LimitExceeded, trace.Error.Error);
        Assert.Empty(CaptureReaderTests.Read(disk.ToArray()).Warnings);
    }

    [Fact]
    public void The_snapshot_length_lets_libpcap_read_the_largest_transfer()
    {
        var file = new MemoryStream();
        VirtualRack.Trace(file, [rack.Board()]).Dispose();
        var bytes = file.ToArray();
        var interfaceAt = BitConverter.ToInt32(bytes, 4);

        Assert.Equal(1, BitConverter.ToInt32(bytes, interfaceAt));
        Assert.InRange(BitConverter.ToInt32(bytes, interfaceAt + 12), 64 + PipePolicy.LongestTransfer, int.MaxValue);
    }

    private sealed class SmallDisk(int room, ManualResetEventSlim mayWrite = null) : MemoryStream
    {
        public override void Write(byte[] buffer, int offset, int count)
        {
            mayWrite?.Wait();
            var fitting = (int)Math.Min(count, room - Length);
            base.Write(buffer, offset, fitting);
            if (fitting < count)
            {
                throw new IOException("No space left on device");
            }
        }
    }
}
