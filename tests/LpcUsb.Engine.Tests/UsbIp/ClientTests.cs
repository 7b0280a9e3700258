using System.Collections.Concurrent;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Transports.UsbIp.Wire;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;
using static LpcUsb.Tests.UsbIp.ScriptedServer;

namespace LpcUsb.Tests.UsbIp;

/// <summary>Our client against the habits of other servers, and against broken ones.</summary>
public sealed class ClientTests : IDisposable
{
    internal static readonly DeviceRecord Record = new()
    {
        Path = "/sys/devices/usb3/3-2",
        BusId = "3-2",
        Bus = 3,
        Address = 7,
        Speed = UsbSpeed.High,
        VendorId = 0x1209,
        ProductId = 2,
        ConfigurationValue = 1,
    };

    private const int Unlinked = -104, Stalled = -32;

    private readonly ScriptedServer server = new();
    private readonly BlockingCollection<Urb> completed = [];
    private DeviceEntry entry;
    private IDeviceConnection connection;
    private Peer peer;

    public static TheoryData<UsbError, byte[]> BadLists => new()
    {
        { UsbError.DeviceNotFound, [] },
        { UsbError.DeviceNotFound, ListOf(Record)[..100] },
        { UsbError.DeviceNotFound, ListOf(Record with { InterfaceCount = 255 }) },
        { UsbError.InvalidData, "HTTP/1.1 400 Bad Request"u8.ToArray() },
        { UsbError.InvalidData, new Operation(OperationCode.ImportReply).ToBytes() },
        { UsbError.InvalidData, ListOf(Record with { BusId = "1-1\u001b[2J" }) },
        { UsbError.InvalidData, ListOf(Record with { BusId = new string('1', 32) }) },
        { UsbError.AccessDenied, new Operation(OperationCode.ListReply, OperationStatus.Failed).ToBytes() },
        { UsbError.LimitExceeded, [.. ListOf()[..8], 0xFF, 0xFF, 0xFF, 0xFF] },
    };

    public void Dispose()
    {
        peer?.Dispose();
        connection?.Close();
        server.Dispose();
        Assert.Empty(completed);
    }

    [Theory]
    [MemberData(nameof(BadLists))]
    public void A_bad_list_is_an_error_that_names_the_server(UsbError error, byte[] reply)
    {
        var failure = Rack.Fails(error, () => server.List(reply));
        Assert.StartsWith("127.0.0.1:", failure.Message);
        Assert.DoesNotContain('\u001b', failure.Message);
    }

    [Fact]
    public void A_silent_server_times_out_and_can_be_interrupted()
    {
        Rack.Fails(UsbError.Timeout, () => server.Transport.List(50, new()));
        using var stop = new CancellationTokenSource(50);
        Assert.ThrowsAny<OperationCanceledException>(() => server.Transport.List(0, new(stop.Token)));
    }

    [Fact]
    public void A_device_that_we_hold_stays_listed_and_one_just_closed_is_waited_for()
    {
        Import();
        Assert.Same(entry, Assert.Single(server.List(ListOf())));

        Close();
        Assert.Same(entry, Assert.Single(server.List(ListOf(), ListOf(Record, Record))));
    }

    [Fact]
    public void A_device_just_closed_is_imported_once_its_server_has_reset_it()
    {
        Import();
        Close();
        var opening = Aside(() => entry.Open(new()));
        server.Refuse(OperationStatus.Failed);
        peer = server.Grant(Record);
        Assert.NotNull(connection = Join(opening));
    }

    [Theory]
    [InlineData(1, UsbError.Busy)]
    [InlineData(2, UsbError.Busy)]
    [InlineData(3, UsbError.AccessDenied)]
    [InlineData(4, UsbError.DeviceGone)]
    public void A_refused_import_says_why(int status, UsbError error)
    {
        var opening = BeginImport();
        server.Refuse((OperationStatus)status);
        Rack.Fails(error, () => Join(opening));
    }

    [Fact]
    public void Another_device_in_the_same_port_is_not_taken_for_ours()
    {
        var opening = BeginImport();
        peer = server.Grant(Record with { ProductId = 3 });
        Rack.Fails(UsbError.DeviceGone, () => Join(opening));
    }

    [Fact]
    public void An_unconfigured_device_gets_its_first_configuration()
    {
        var opening = BeginImport();
        peer = server.Grant(Record with { ConfigurationValue = 0 });
        Reply(peer.ReadHeader(), 0, 9, 2, 9, 0, 0, 5, 0, 0x80, 50);
        var select = peer.ReadHeader();
        Reply(select, 0);
        connection = Join(opening);
        Assert.Equal(StandardRequests.ForConfiguration(5), select.Setup);
    }

    [Fact]
    public void Closing_puts_a_changed_interface_back()
    {
        Import();
        Reply(Submit(Urb.ForSelectInterface(2, 1)), 0);
        Next();
        var closing = Aside(() =>
        {
            connection.Close();
            return true;
        });
        var restore = peer.ReadHeader();
        Reply(restore, 0);
        peer.Dispose();
        Join(closing);
        Assert.Equal(StandardRequests.ForInterface(2, 0), restore.Setup);
    }

    [Fact]
    public void Submits_name_the_device_as_the_import_did_and_carry_the_interval()
    {
        var opening = BeginImport();
        peer = server.Grant(Record with { Address = 9 });
        connection = Join(opening);
        var bytes = ReferenceBoard.Descriptors;
        bytes[18 + 9 + 9 + 7 + 6] = 4;
        var endpoints = DescriptorParser.ParseDevice(bytes).Configurations[0].Interfaces[0].Endpoints;

        UrbHeader[] sent =
        [
            Submit(Urb.ForData(endpoints[1], new byte[64])),
            Submit(Urb.ForData(endpoints[4], new byte[64])),
            Submit(Urb.ForResetPipe(0x82)),
        ];
        Assert.Equal([(1, 1, 8), (1, 2, 0), (0, 0, 0)], sent.Select(header => (header.Direction, header.EndpointNumber, header.Interval)));
        Assert.All(sent, header => Assert.Equal(0x30009, header.DeviceId));
        Array.ForEach(sent, header => Reply(header, 0));
        Assert.All(sent, _ => Assert.Equal(UsbdStatus.Success, Next().Status));
    }

    [Theory]
    [InlineData("result, late", UsbdStatus.Success)]
    [InlineData("late, result", UsbdStatus.Success)]
    [InlineData("unlinked", UsbdStatus.Cancelled)]
    [InlineData("unlinked, result", UsbdStatus.Cancelled)]
    [InlineData("late", UsbdStatus.Cancelled)]
    public void An_unlink_that_races_a_result_completes_the_URB_once(string script, UsbdStatus expected)
    {
        Import();
        var urb = Read();
        var submit = Submit(urb);
        connection.Cancel(urb);
        var unlink = peer.ReadHeader();
        Assert.Equal((UrbCommand.Unlink, submit.Sequence), (unlink.Command, unlink.Argument));
        peer.Send([.. script.Split(", ").SelectMany(step => step == "result"
            ? [.. Peer.ToBytes(new UrbHeader(UrbCommand.SubmitReply, submit.Sequence) { Length = 2 }), 1, 2]
            : Peer.ToBytes(new UrbHeader(UrbCommand.UnlinkReply, unlink.Sequence) { Argument = step == "late" ? 0 : Unlinked }))]);

        Assert.Equal((expected, expected == UsbdStatus.Success ? 2 : 0), (Next().Status, urb.ActualLength));
        Reply(Submit(Read()), 0, 7);
        Assert.Equal([7], Next().CopyData());
    }

    [Theory]
    [InlineData(3, 0, 65)]
    [InlineData(3, 0, int.MaxValue)]
    [InlineData(3, 0, -1)]
    [InlineData(3, 1000, 0)]
    [InlineData(3, -1, 0)]
    [InlineData(9, 0, 0)]
    public void A_reply_that_breaks_the_protocol_ends_the_connection_after_the_good_data(int command, int sequenceError, int length)
    {
        Import();
        var (first, second) = (Submit(Read()), Submit(Read()));
        Reply(first, 0, 5);
        var sequence = sequenceError < 0 ? first.Sequence : second.Sequence + sequenceError;
        peer.Send(new UrbHeader((UrbCommand)command, sequence) { Length = length });

        Assert.Equal([5], Next().CopyData());
        var failed = Next();
        Assert.Equal(UsbdStatus.DeviceGone, failed.Status);
        Assert.Contains("broke the protocol", failed.Failure.Message);
    }

    [Fact]
    public void A_cancel_that_is_never_answered_ends_the_connection()
    {
        Import();
        var urb = Read();
        Submit(urb);
        connection.Cancel(urb);
        Assert.Contains("did not answer", Next().Failure.Message);
    }

    [Fact]
    public void A_server_that_trickles_is_given_up_like_a_silent_one()
    {
        Import();
        var urb = Read();
        var submit = Submit(urb);
        connection.Cancel(urb);
        foreach (var part in Peer.ToBytes(new UrbHeader(UrbCommand.SubmitReply, submit.Sequence)).SkipLast(1))
        {
            if (completed.TryTake(out _, 500))
            {
                break;
            }

            peer.Send([part]);
        }

        Assert.Contains("did not answer", urb.Failure?.Message);
    }

    [Fact]
    public void A_listing_that_hangs_holds_up_no_other()
    {
        var list = new DeviceList(server.Transport, PipeKinds.All);
        var hanging = Aside(() => list.RefreshWith(() => server.Transport.List(0, new())));
        using var unanswered = server.Answer(OperationCode.List, []);
        var second = Aside(() => list.Refresh(new()));
        server.Answer(OperationCode.List, ListOf(Record)).Dispose();
        var device = Assert.Single(Join(second));

        // Its answer is older than the one in hand, so it must not make the device leave.
        unanswered.Send(ListOf());
        server.Answer(OperationCode.List, ListOf(Record)).Dispose();
        Assert.Same(device, Assert.Single(Join(hanging)));
        Assert.Empty(list.Absent);
    }

    [Fact]
    public void A_reset_that_the_server_passes_to_the_device_is_made_by_letting_go()
    {
        Import();
        Reply(Submit(Urb.ForResetDevice()), Stalled);
        Assert.Equal(UsbdStatus.DeviceGone, Next().Status);
    }

    [Fact]
    public void The_ids_of_a_list_give_way_to_those_of_the_device()
    {
        var list = new DeviceList(server.Transport, PipeKinds.All);
        UsbDevice List()
        {
            var listing = Aside(() => list.Refresh(new()).Single());
            server.Answer(OperationCode.List, ListOf(Record)).Dispose();
            return Join(listing);
        }

        var device = List();
        var reading = Aside(() => new DescriptorReader(device.OpenSession(new()), new()).ReadDevice());
        peer = server.Grant(Record);
        Reply(peer.ReadHeader(), 0, 18, 1, 0, 2, 0, 0, 0, 64, 0x50, 0x1D, 0x03, 0x60, 0, 1, 0, 0, 0, 1);
        Join(reading);

        Assert.Same(device, List());
        Assert.Equal((0x1D50, 0x6003), (device.VendorId, device.ProductId));
        Assert.StartsWith("1d50:6003", device.Label);
        peer.Dispose();
        device.Close();
    }

    private static Urb Read() => Urb.ForData(0x82, TransferType.Bulk, new byte[64]);

    private Task<IDeviceConnection> BeginImport()
    {
        entry = Assert.Single(server.List(ListOf(Record)));
        return Aside(() => entry.Open(new()));
    }

    private void Import()
    {
        var opening = BeginImport();
        peer = server.Grant(Record);
        connection = Join(opening);
    }

    private void Close()
    {
        var closed = Aside(() =>
        {
            peer.ReadToEnd();
            peer.Dispose();
            return true;
        });
        connection.Close();
        Join(closed);
    }

    private UrbHeader Submit(Urb urb)
    {
        urb.Completed = completed.Add;
        urb.MarkPending(Clock.Now);
        connection.Submit(urb);
        return peer.ReadHeader();
    }

    private void Reply(UrbHeader submit, int status, params byte[] data) =>
        peer.Send(new UrbHeader(UrbCommand.SubmitReply, submit.Sequence) { Argument = status, Length = data.Length }, data);

    private Urb Next() => completed.TryTake(out var urb, Peer.Patience) ? urb : throw new TimeoutException("No URB completed.");
}
