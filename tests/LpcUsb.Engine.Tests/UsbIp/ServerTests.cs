using LpcUsb.Devices;
using LpcUsb.Sharing;
using LpcUsb.Transports.UsbIp.Wire;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.UsbIp;

/// <summary>
/// Our server against the habits of the kernel's client, and against broken ones. A bystander uses the second board throughout.
/// </summary>
public sealed class ServerTests : IDisposable
{
    private readonly Rack rack = new(boards: 2);
    private readonly UsbDevice bystander;
    private readonly Peer peer;
    private int sequence;

    public ServerTests()
    {
        bystander = rack.List()[1];
        Rack.AssertEchoes(bystander);
        peer = Peer.Connect(rack.Server.Port);
    }

    public static TheoryData<byte[]> BadCommands => [.. new UrbHeader[]
    {
        new((UrbCommand)9, 2),
        new(UrbCommand.SubmitReply, 2),
        new(UrbCommand.Submit, 2) { EndpointNumber = 2, Length = int.MaxValue },
        new(UrbCommand.Submit, 2) { EndpointNumber = 2, Direction = 1, Length = ClientLink.LongestUrb + 1 },
        new(UrbCommand.Submit, 2) { EndpointNumber = 2, Length = -1 },
        new(UrbCommand.Submit, 2) { EndpointNumber = 16 },
        new(UrbCommand.Submit, 2) { EndpointNumber = 2, Direction = 2 },
        new(UrbCommand.Submit, 2) { EndpointNumber = 2, PacketCount = int.MaxValue },
        new(UrbCommand.Submit, 1) { EndpointNumber = 2, Direction = 1, Length = 64 },
    }.Select(Peer.ToBytes)];

    /// <summary>Whatever the client did, the bystander's connection is intact, and the client's board is free and closed.</summary>
    public void Dispose()
    {
        peer.Dispose();
        Rack.AssertEchoes(bystander);
        Rack.Eventually(() => rack.Server.Exports[0].Client is null);
        Assert.False(rack.Devices[0].IsOpen);
        Assert.Equal("1-1", Assert.Single(rack.List()).PortPath);
        bystander.Close();
        rack.Dispose();
    }

    [Theory]
    [InlineData("GET / HTTP/1.1\r\n\r\n")]
    [InlineData("\u0001\u0011\u0000\u0007\0\0\0\0")]
    public void A_bad_greeting_ends_that_connection(string greeting)
    {
        peer.Send([.. greeting.Select(character => (byte)character)]);
        Assert.Throws<EndOfStreamException>(() => peer.Read(1));
    }

    [Theory]
    [InlineData("1-3", 4)]
    [InlineData("", 4)]
    [InlineData("1-11111111111111111111111111111x", 4)]
    [InlineData("1-2", 2)]
    public void Only_a_free_exported_device_can_be_imported(string busId, int status) =>
        Assert.Equal((OperationStatus)status, Greet(busId));

    [Theory]
    [MemberData(nameof(BadCommands))]
    public void A_bad_command_ends_that_connection(byte[] command)
    {
        Import();
        Submit(0x81, 64);
        peer.Send(command);
        Assert.Throws<EndOfStreamException>(() => peer.Read(1));
    }

    [Fact]
    public void A_client_that_vanishes_in_mid_message_leaves_nothing_pending()
    {
        Import();
        Submit(0x81, 64);
        Submit(0x02, 1000, data: [1, 2, 3]);
        peer.Socket.Close(0);

        Rack.Eventually(() => rack.List().Count == 1);
        var next = rack.List()[0];
        Rack.AssertEchoes(next);
        next.Close();
    }

    [Fact]
    public void Requests_that_make_no_sense_fail_alone()
    {
        Import();
        Submit(0x89, 64);
        Submit(0x80, 1, setup: StandardRequests.ForDeviceStatus);
        Submit(0x00, 2, data: [0, 0], setup: StandardRequests.ForDeviceStatus);
        Submit(0x00, 0, setup: StandardRequests.ForConfiguration(9));
        Submit(0x00, 0, setup: StandardRequests.ForInterface(0, 9));
        Submit(0x00, 0, setup: new SetupPacket(0, StandardRequests.SetAddress, 5, 0, 0));

        Assert.Equal([-6, -22, -22, -32, -32, 0], Enumerable.Range(0, 6).Select(_ => peer.ReadHeader().Argument));
    }

    [Fact]
    public void An_isochronous_transfer_to_no_endpoint_is_refused_in_the_form_that_its_client_expects()
    {
        Import();
        peer.Send(new UrbHeader(UrbCommand.Submit, 1) { EndpointNumber = 3, Length = 4, PacketCount = 2 }, new byte[4 + 32]);
        var reply = peer.ReadHeader();

        Assert.Equal((-6, 0, 2), (reply.Argument, reply.Length, reply.PacketCount));
        Assert.Equal(-18, BigEndian.Read32(peer.Read(32), 28));
    }

    [Fact]
    public void The_kernels_flags_for_zero_packets_and_short_reads_are_honoured()
    {
        Import();
        Submit(0x02, 64, new byte[64], UrbHeader.ZeroPacket);
        Assert.Equal((0, 64), Result());
        Submit(0x82, 128, flags: UrbHeader.ShortIsError);
        Assert.Equal((Errno.ShortRead, 64), Result());
    }

    [Fact]
    public void An_unlink_gets_one_reply_and_a_result_only_if_data_had_moved()
    {
        Import();
        Unlink(Submit(0x82, 128));
        Assert.Equal(new UrbHeader(UrbCommand.UnlinkReply, sequence) { Argument = -104 }, peer.ReadHeader());

        Submit(0x02, 64, new byte[64]);
        Assert.Equal((0, 64), Result());
        Unlink(Submit(0x82, 128));
        Assert.Equal((-104, 64), Result());
        peer.Read(64);
        Assert.Equal(new UrbHeader(UrbCommand.UnlinkReply, sequence), peer.ReadHeader());

        Unlink(1000);
        Assert.Equal(new UrbHeader(UrbCommand.UnlinkReply, sequence), peer.ReadHeader());
    }

    [Fact]
    public void Selecting_a_setting_first_ends_the_transfers_on_its_interface()
    {
        Import();
        Submit(0x81, 64);
        Submit(0x00, 0, setup: StandardRequests.ForInterface(0, 0));
        Assert.Equal([(-104, 0), (0, 0)], [Result(), Result()]);
    }

    [Fact]
    public void The_URB_that_claims_an_interface_goes_down_with_those_behind_it()
    {
        Import();
        var submitters = new Submitters();
        rack.Devices[0].Layers.Add(submitters);
        Submit(0x05, 0);
        Submit(0x05, 0);

        Assert.Equal([(0, 0), (0, 0)], [Result(), Result()]);
        Assert.Single(submitters);
    }

    [Fact]
    public void A_client_cannot_have_more_pending_than_the_limit()
    {
        Import();
        for (var bytes = 0; bytes <= UrbRelay.MostBytes; bytes += ClientLink.LongestUrb)
        {
            Submit(0x82, ClientLink.LongestUrb);
        }

        Assert.Equal(new UrbHeader(UrbCommand.SubmitReply, sequence) { Argument = -12 }, peer.ReadHeader());
    }

    [Fact]
    public void A_client_that_never_reads_is_no_longer_heard()
    {
        Import();
        peer.Socket.SendTimeout = 500;
        var probes = Enumerable.Range(0, 10_000).SelectMany(_ => Peer.ToBytes(new UrbHeader(UrbCommand.Unlink, 1))).ToArray();

        Assert.Throws<IOException>(() => Enumerable.Range(0, 1000).ToList().ForEach(_ => peer.Send(probes)));
        Rack.AssertEchoes(bystander);
    }

    [Fact]
    public void Silent_connections_make_way_for_new_ones()
    {
        var idlers = Enumerable.Range(0, Listener.MostPendingClients).Select(_ => Peer.Connect(rack.Server.Port)).ToList();
        Assert.Single(rack.List());
        peer.Socket.ReceiveTimeout = ClientLink.FirstRequestMilliseconds / 2;
        Assert.Throws<EndOfStreamException>(() => peer.Read(1));
        idlers.ForEach(idler => idler.Dispose());
    }

    [Fact]
    public void An_idle_client_is_told_of_an_unplug()
    {
        Import();
        rack.Boards[0].Unplug();
        Assert.Throws<EndOfStreamException>(() => peer.Read(1));
        Assert.Empty(rack.List());
        rack.Boards[0].Replug();
    }

    [Fact]
    public void Seeded_noise_after_an_import_costs_only_that_client()
    {
        var random = new Random(3240);
        for (var round = 0; round < 100; round++)
        {
            Rack.Eventually(() => rack.Server.Exports[0].Client is null);
            using var noisy = Peer.Connect(rack.Server.Port);
            Assert.Equal(OperationStatus.Success, Greet("1-1", noisy));
            noisy.Send([.. Enumerable.Range(1, 20).SelectMany(number => Mutate(number, random))]);
            noisy.Socket.Shutdown(System.Net.Sockets.SocketShutdown.Send);
            noisy.ReadToEnd();
        }
    }

    // A plausible request, with one bit of it flipped now and then.
    private static byte[] Mutate(int number, Random random)
    {
        var endpoint = random.Next(6);
        var type = (byte)(random.Next(4) | (random.Next(2) << 7));
        var setup = new SetupPacket(type, (byte)random.Next(13), (ushort)random.Next(3), (ushort)random.Next(3), 0);
        var bytes = Peer.ToBytes(new UrbHeader(UrbCommand.Submit, number)
        {
            Direction = 1,
            EndpointNumber = endpoint,
            Length = endpoint == 0 ? 0 : random.Next(200),
            Setup = setup,
        });
        bytes[random.Next(4, UrbHeader.Size)] ^= (byte)(random.Next(4) == 0 ? 1 << random.Next(8) : 0);
        return bytes;
    }

    private OperationStatus Greet(string busId, Peer through = null)
    {
        (through ?? peer).Send([.. new Operation(OperationCode.Import).ToBytes(), .. Operation.PadText(busId, Operation.BusIdSize)]);
        return Operation.Read((through ?? peer).Read(Operation.Size), 0).Status;
    }

    private void Import()
    {
        Assert.Equal(OperationStatus.Success, Greet("1-1"));
        Assert.Equal(0x1209, DeviceRecord.Read(peer.Read(DeviceRecord.Size)).VendorId);
    }

    private int Submit(byte endpoint, int length, byte[] data = null, int flags = 0, SetupPacket setup = default)
    {
        var header = new UrbHeader(UrbCommand.Submit, ++sequence)
        {
            Direction = endpoint >> 7,
            EndpointNumber = endpoint & 0x0F,
            Length = length,
            Argument = flags,
            Setup = setup,
        };
        peer.Send(header, data ?? []);
        return sequence;
    }

    private void Unlink(int victim) => peer.Send(new UrbHeader(UrbCommand.Unlink, ++sequence) { Argument = victim });

    private (int Status, int Length) Result()
    {
        var reply = peer.ReadHeader();
        Assert.Equal(UrbCommand.SubmitReply, reply.Command);
        return (reply.Argument, reply.Length);
    }

    private sealed class Submitters : HashSet<Thread>, IUrbLayer
    {
        public void OnSubmit(Urb urb) => Add(Thread.CurrentThread);
    }
}
