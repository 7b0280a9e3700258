using System.Net;
using LpcUsb.Devices;
using LpcUsb.Sharing;
using LpcUsb.Transports.UsbIp.Wire;

namespace LpcUsb.Tests.UsbIp;

/// <summary>Whom our server lets in, what it remembers of them, and sending one away.</summary>
public sealed class AccessTests
{
    [SecondLoopbackFact]
    public void A_flood_of_strangers_displaces_neither_a_guest_nor_an_import()
    {
        using var rack = new Rack(allowFrom: ["127.0.0.1"]);
        var device = rack.List()[0];
        Rack.AssertEchoes(device);
        device.Close();
        using var guest = Peer.Connect(rack.Server.Port);
        for (var count = 0; count < 2 * Listener.MostPendingClients; count++)
        {
            using var stranger = Peer.Connect(rack.Server.Port, from: "127.0.0.2");
            Assert.Throws<EndOfStreamException>(() => stranger.Read(1));
        }

        guest.Send([.. new Operation(OperationCode.Import).ToBytes(), .. Operation.PadText("1-1", Operation.BusIdSize)]);
        Assert.Equal(OperationStatus.Success, Operation.Read(guest.Read(Operation.Size), 0).Status);
        var byOutcome = rack.Server.Connections.ToLookup(connection => connection.Outcome);
        Assert.Equal(2, byOutcome[ClientOutcome.Imported].Count());
        Assert.Equal(ConnectionLog.MostOthers, byOutcome[ClientOutcome.Refused].Count(refused => refused.Address == "127.0.0.2"));
    }

    [Fact]
    public void Our_client_names_the_list_however_the_refusal_reaches_it()
    {
        using var rack = new Rack(allowFrom: ["192.0.2.7"]);
        for (var count = 0; count < 100; count++)
        {
            var failure = Rack.Fails(UsbError.DeviceNotFound, () => rack.List());
            Assert.Contains("-AllowFrom", failure.Message, StringComparison.Ordinal);
        }
    }

    [Fact]
    public void The_record_keeps_the_newest_of_each_outcome_and_all_that_are_open()
    {
        var log = new ConnectionLog();
        log.NoteOutcome(log.Begin(new(IPAddress.Loopback, 1)), ClientOutcome.Imported);
        foreach (var outcome in new[] { ClientOutcome.Imported, ClientOutcome.Listed })
        {
            for (var port = 2; port <= 5000; port++)
            {
                var connection = log.Begin(new(IPAddress.Loopback, port));
                log.NoteOutcome(connection, outcome);
                log.End(connection, "it left");
            }
        }

        int[] ports = [1, .. Newest(ConnectionLog.MostImports), .. Newest(ConnectionLog.MostOthers)];
        Assert.Equal(ports, log.Read().Select(connection => IPEndPoint.Parse(connection.Client).Port));

        static IEnumerable<int> Newest(int count) => Enumerable.Range(5001 - count, count);
    }

    [Fact]
    public void The_record_tells_why_each_connection_ended()
    {
        using var rack = new Rack(boards: 2);
        using var browser = Peer.Connect(rack.Server.Port);
        browser.Send([.. "GET / HTTP/1.1\r\n"u8]);
        browser.ReadToEnd();
        Assert.All(rack.List(), Rack.AssertEchoes);
        rack.Boards[0].Unplug();
        Rack.Eventually(() => rack.Server.Clients.Count() == 1);
        rack.Server.Dispose();

        var reasons = rack.Server.Connections.Where(connection => connection.Request != ClientRequest.List)
            .Select(connection => $"{connection.Outcome}: {connection.EndReason.Split(':')[0]}");
        string[] expected =
        [
            "Unanswered: the other end broke the protocol",
            "Imported: the device was unplugged or closed",
            "Imported: the server was stopped",
        ];
        Assert.Equal(expected, reasons);
    }

    [Fact]
    public async Task Dropping_takes_back_a_pending_read_and_sends_a_silent_guest_away()
    {
        using var rack = new Rack();
        using var guest = Peer.Connect(rack.Server.Port);
        var device = rack.List()[0];
        Rack.AssertEchoes(device);
        var read = device.ReadAsync(endpoint: 0x81, timeoutMilliseconds: Peer.Patience);

        UsbIpServer.Drop(ClientQuery.Parse("127.0.0.1").FindIn([rack.Server]), new());
        Assert.Null(rack.Server.Exports[0].Client);
        Assert.False(rack.Devices[0].IsOpen);
        Assert.Equal(UsbError.DeviceGone, (await Assert.ThrowsAsync<UsbException>(() => read)).Error);
        Assert.Throws<EndOfStreamException>(() => guest.Read(1));
    }
}

/// <summary>A test whose client comes from 127.0.0.2.</summary>
internal sealed class SecondLoopbackFactAttribute : FactAttribute
{
    public SecondLoopbackFactAttribute() =>
        Skip = OperatingSystem.IsMacOS() ? "The only IPv4 loopback address of macOS is 127.0.0.1." : null;
}
