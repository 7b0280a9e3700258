using LpcUsb.Descriptors;
using LpcUsb.Sharing;
using LpcUsb.Tests.Virtual;
using LpcUsb.Transports.UsbIp.Wire;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;
using static LpcUsb.Tests.UsbIp.ScriptedServer;

namespace LpcUsb.Tests.UsbIp;

/// <summary>
/// Packet descriptors on the wire, against a peer that the test plays. A row is an offset, a length, what moved and a status.
/// </summary>
public sealed class IsochronousWireTests : IDisposable
{
    private readonly Stack<Action> cleanUp = [];
    private IDeviceConnection connection;
    private Peer peer;

    public void Dispose()
    {
        peer?.Dispose();
        cleanUp.ToList().ForEach(step => step());
    }

    [Fact]
    public async Task The_client_takes_packed_data_whatever_offsets_the_server_names()
    {
        var (read, submit) = Submit();
        Assert.Equal((2, 8, 1, 0x202), (submit.PacketCount, submit.Length, submit.Interval, submit.Argument));
        peer.Send(Reply(submit, 0, 3, 2), [1, 2, 3, .. Rows(99, 4, 1, 0, -1, 4, 2, -71)]);

        var urb = await read;
        Assert.Equal((UsbdStatus.Success, 2), (urb.Status, (int)urb.Buffer[4]));
        Assert.Equal([1, 2, 3], urb.CopyData());
        Assert.Equal([UsbdStatus.Success, UsbdStatus.NotResponding], urb.Packets.Select(packet => packet.Status));
    }

    [Theory]
    [InlineData(-28, UsbdStatus.NoBandwidth, 0)]
    [InlineData(-18, UsbdStatus.Success, 2)]
    public async Task A_failure_with_no_descriptors_is_the_whole_URBs_or_that_of_its_packets(int errno, UsbdStatus status, int faults)
    {
        var (read, submit) = Submit();
        peer.Send(Reply(submit, errno, 0, 0));
        Assert.Equal((status, faults), ((await read).Status, (await read).CountFaults()));
    }

    [Theory]
    [InlineData(5, 2, 5, 0)]
    [InlineData(0, 2, -1, 1)]
    [InlineData(3, 2, 1, 1)]
    [InlineData(1, 2, 1, 1)]
    [InlineData(2, 3, 1, 1)]
    [InlineData(2, 0, 1, 1)]
    [InlineData(2, int.MaxValue, 1, 1)]
    public async Task A_reply_whose_lengths_disagree_ends_the_link_and_gives_no_packet(int length, int count, int first, int second)
    {
        var (read, submit) = Submit();
        peer.Send(Reply(submit, 0, length, count), [.. new byte[length], .. Rows(0, 4, first, 0, 4, 4, second, 0)]);

        var urb = await read;
        Assert.Equal((UsbdStatus.DeviceGone, 0), (urb.Status, urb.CountServed()));
        Assert.Contains("broke the protocol", urb.Failure.Message);
    }

    [Fact]
    public async Task With_usbipd_win_a_cancelled_URB_runs_to_its_end_and_is_unlinked_only_if_it_never_does()
    {
        var (first, submit) = Submit(isWindows: true);
        var (second, stuck) = Submit(isWindows: true);
        connection.CancelAll();
        peer.Send(Reply(submit, 0, 1, 2), [7, .. Rows(0, 4, 0, 0, 4, 4, 1, 0)]);
        Assert.Equal([7], (await first).CopyData());

        var unlink = peer.ReadHeader();
        Assert.Equal((UrbCommand.Unlink, stuck.Sequence), (unlink.Command, unlink.Argument));
        peer.Send(new UrbHeader(UrbCommand.UnlinkReply, unlink.Sequence) { Argument = -104 });
        Assert.Equal(UsbdStatus.Cancelled, (await second).Status);
    }

    [Fact]
    public void The_server_sends_a_drivers_padded_packets_without_the_padding_and_gives_its_offsets_back()
    {
        var twin = Import();
        peer.Send(Command(0x03, 8, 2), [1, 2, 9, 9, 9, 3, 9, 9, .. Rows(0, 2, 0, 0, 5, 1, 0, 0)]);

        var reply = peer.ReadHeader();
        Assert.Equal((0, 3, 2), (reply.Argument, reply.Length, reply.PacketCount));
        Assert.Equal(Rows(0, 2, 2, 0, 5, 1, 1, 0), peer.Read(32));
        Assert.Equal(["01 02", "03"], twin.Log.Transfers.Where(sent => sent.Endpoint == 3).Select(sent => sent.Hex));
    }

    [Theory]
    [InlineData(0x83, 8, 0, 5)]
    [InlineData(0x83, 8, 0, -1)]
    [InlineData(0x83, 4, 0, 4)]
    [InlineData(0x03, 8, 6, 4)]
    [InlineData(0x03, 8, -2, 4)]
    [InlineData(0x02, 8, 4, 4)]
    public void The_server_refuses_packets_that_do_not_fit_and_goes_on(byte endpoint, int length, int offset, int packetLength)
    {
        Import();
        peer.Send(Command(endpoint, length, 2),
            [.. new byte[endpoint < 0x80 ? length : 0], .. Rows(0, 4, 0, 0, offset, packetLength, 0, 0)]);
        Assert.Equal(-22, peer.ReadHeader().Argument);
        Assert.Equal(Rows(0, 4, 0, -18, offset, packetLength, 0, -18), peer.Read(32));

        peer.Send(Command(0x83, 4, 0));
        Assert.Equal(-22, peer.ReadHeader().Argument);
    }

    private static byte[] Rows(params int[] values) => [.. values.SelectMany(value => Enumerable.Reverse(BitConverter.GetBytes(value)))];

    private static UrbHeader Command(byte endpoint, int length, int packets) =>
        new(UrbCommand.Submit, 1) { Direction = endpoint >> 7, EndpointNumber = endpoint & 15, Length = length, PacketCount = packets };

    private static UrbHeader Reply(UrbHeader submit, int status, int length, int packets) =>
        new(UrbCommand.SubmitReply, submit.Sequence) { Argument = status, Length = length, PacketCount = packets };

    private VirtualDevice Import()
    {
        var rack = new VirtualRack();
        var endpoints = MadeUpDescriptors.Configuration(
            [(0x83, TransferType.Isochronous, 4), (0x03, TransferType.Isochronous, 4), (0x02, TransferType.Bulk, 64)]);
        var device = rack.Plug(new Blueprint(MadeUpDescriptors.Device(null, [endpoints]), new()));
        var server = UsbIpServer.Start([device], port: 0);
        cleanUp.Push(rack.Dispose);
        cleanUp.Push(server.Dispose);
        peer = Peer.Connect(server.Port);
        peer.Send([.. new Operation(OperationCode.Import).ToBytes(), .. Operation.PadText(server.BusIds[0], Operation.BusIdSize)]);
        peer.Read(Operation.Size + DeviceRecord.Size);
        return rack.TwinOf(device);
    }

    private void Connect(bool isWindows)
    {
        var server = new ScriptedServer();
        var record = isWindows ? ClientTests.Record with { Path = @"USB\VID_1209&PID_0002\A1" } : ClientTests.Record;
        var entry = Assert.Single(server.List(ListOf(record)));
        var opening = Aside(() => entry.Open(new()));
        peer = server.Grant(record);
        if (isWindows)
        {
            // It asks for the configuration, and goes on without.
            peer.Send(Reply(peer.ReadHeader(), -32, 0, 0));
        }

        connection = Join(opening);
        cleanUp.Push(server.Dispose);
        cleanUp.Push(connection.Close);
    }

    private (Task<Urb> Read, UrbHeader Submit) Submit(bool isWindows = false)
    {
        if (connection is null)
        {
            Connect(isWindows);
        }

        var done = new TaskCompletionSource<Urb>(TaskCreationOptions.RunContinuationsAsynchronously);
        var urb = Urb.ForData(0x83, TransferType.Isochronous, new byte[8]);
        urb.CutIntoPackets(4);
        urb.Completed = done.SetResult;
        urb.MarkPending(Clock.Now);
        connection.Submit(urb);
        var submit = peer.ReadHeader();
        Assert.Equal(Rows(0, 4, 0, 0, 4, 4, 0, 0), peer.Read(32));
        return (done.Task.WaitAsync(TimeSpan.FromMilliseconds(Peer.Patience)), submit);
    }
}
