using System.Collections.Concurrent;
using LpcUsb.Descriptors;
using LpcUsb.Urbs;
using static LpcUsb.Tests.UsbIp.ScriptedServer;

namespace LpcUsb.Tests.UsbIp;

/// <summary>Our client against a server that can only abort whole endpoints.</summary>
public sealed class UsbipdWinTests : IDisposable
{
    private const byte In = 0x82, Out = 0x02;

    private readonly ScriptedServer server = new();
    private readonly ConcurrentDictionary<Urb, bool> completed = [];
    private readonly Peer peer;
    private readonly UsbipdWin device;
    private readonly IDeviceConnection connection;

    public UsbipdWinTests()
    {
        var record = ClientTests.Record with { Path = @"USB\VID_1209&PID_0002\A1", ConfigurationValue = 1 };
        var entry = Assert.Single(server.List(ListOf(record)));
        var opening = Aside(() => entry.Open(new()));
        device = new UsbipdWin(peer = server.Grant(record));
        connection = Join(opening);
    }

    public void Dispose()
    {
        connection.Close();
        peer.Dispose();
        server.Dispose();
    }

    [Fact]
    public void The_device_is_configured_whatever_its_record_says()
    {
        var read = Read();
        device.Move(In, 1);
        AssertGets(read, 1);
    }

    [Theory]
    [InlineData(0, 64)]
    [InlineData(1, 64)]
    [InlineData(0, 512)]
    [InlineData(1, 512)]
    public void Cancelling_one_of_two_reads_loses_no_reply_and_stalls_nothing(int cancelled, int secondLength)
    {
        Urb[] reads = [Read(), Read(secondLength)];
        AwaitBus(In, 64, secondLength);
        AssertCancels(reads[cancelled]);
        var third = Read();
        AwaitBus(In, reads[1 - cancelled].Length, 64);
        device.Move(In, 1);
        device.Move(In, 2);
        AssertGets(reads[1 - cancelled], 1);
        AssertGets(third, 2);

        Urb[] later = [Read(), Read()];
        AwaitBus(In, 64, 64);
        AssertCancels(later[1]);
        device.Move(In, 3);
        AssertGets(later[0], 3);
        AwaitBus(In);
    }

    [Fact]
    public void Replies_that_beat_an_abort_go_to_the_next_reads_whatever_their_lengths()
    {
        Urb[] reads = [Read(4), Read(4), Read(4), Read(4)];
        AwaitBus(In, 4, 4, 4, 4);
        Array.ForEach(reads[1..], AssertCancels);
        device.BeforeUnlink = () =>
        {
            device.Move(In, 2, 3, 4, 5);
            device.Move(In, 6, 7, 8, 9);
        };
        device.Move(In, 1);
        AssertGets(reads[0], 1);
        AwaitBus(In);

        AssertGets(Read(2), 2, 3);
        var longer = Read(8);
        AwaitBus(In, 2);
        device.Move(In, 10);
        AssertGets(longer, 4, 5, 6, 7, 8, 9, 10);
    }

    [Fact]
    public void A_read_that_ends_as_all_are_cancelled_leaves_none_on_the_bus()
    {
        Urb[] reads = [Read(), Read()];
        AwaitBus(In, 64, 64);
        device.BeforeUnlink = () => device.Move(In, 1);
        connection.CancelAll();

        AssertGets(reads[0], 1);
        Assert.Equal(UsbdStatus.Cancelled, Await(reads[1]).Status);
        AwaitBus(In);
    }

    [Fact]
    public void A_real_stall_is_still_reported()
    {
        var read = Read();
        device.Stall(In);
        Assert.Equal(UsbdStatus.Stall, Await(read).Status);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void A_cancelled_write_is_not_sent_and_the_others_are(int cancelled)
    {
        var writes = Enumerable.Range(0, 3).Select(number => Submit(Urb.ForData(Out, TransferType.Bulk, [(byte)number]))).ToList();
        AssertCancels(writes[cancelled]);
        writes.RemoveAt(cancelled);

        Assert.Equal(writes.Select(write => write.Buffer), [device.Move(Out), device.Move(Out)]);
        Assert.All(writes, write => Assert.Equal((UsbdStatus.Success, 1), (Await(write).Status, write.ActualLength)));
    }

    [Fact]
    public void A_lost_connection_ends_every_URB()
    {
        Urb Write() => Submit(Urb.ForData(Out, TransferType.Bulk, [1]));
        Urb[] urbs = [Read(), Read(), Write(), Write()];
        AwaitBus(In, 64, 64);
        peer.Dispose();

        Assert.All([.. urbs, Read(), Write()], urb => Assert.Equal(UsbdStatus.DeviceGone, Await(urb).Status));
    }

    [Fact]
    public void Any_order_of_reads_cancels_and_replies_gives_each_reply_to_the_oldest_read()
    {
        var random = new Random(12);
        var reads = new List<Urb>();
        for (var step = 0; step < 400; step++)
        {
            var choice = reads.Count == 0 ? 0 : random.Next(4);
            if (choice < 2)
            {
                reads.Add(Read(random.Next(4) == 0 ? 512 : 64));
            }
            else if (choice == 2)
            {
                var index = random.Next(reads.Count);
                AssertCancels(reads[index]);
                reads.RemoveAt(index);
            }
            else
            {
                device.Move(In, (byte)step);
                AssertGets(reads[0], (byte)step);
                reads.RemoveAt(0);
            }

            // The device speaks only between aborts: what it sends within one, the server itself throws away.
            var lengths = reads.ConvertAll(read => read.Length);
            Rack.Eventually(() => device.LengthsOn(In).Take(Math.Max(1, lengths.Count)).SequenceEqual(lengths));
        }
    }

    private Urb Read(int length = 64) => Submit(Urb.ForData(In, TransferType.Bulk, new byte[length]));

    private Urb Submit(Urb urb)
    {
        urb.Completed = done => completed[done] = true;
        urb.MarkPending(Clock.Now);
        connection.Submit(urb);
        return urb;
    }

    private Urb Await(Urb urb)
    {
        Rack.Eventually(() => completed.ContainsKey(urb));
        return urb;
    }

    private void AwaitBus(int endpoint, params int[] lengths) => Rack.Eventually(() => device.LengthsOn(endpoint).SequenceEqual(lengths));

    private void AssertCancels(Urb urb)
    {
        connection.Cancel(urb);
        Assert.Equal(UsbdStatus.Cancelled, Await(urb).Status);
    }

    private void AssertGets(Urb urb, params byte[] data)
    {
        Assert.Equal(UsbdStatus.Success, Await(urb).Status);
        Assert.Equal(data, urb.CopyData());
    }
}
