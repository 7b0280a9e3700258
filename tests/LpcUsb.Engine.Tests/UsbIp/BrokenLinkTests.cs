using LpcUsb.Devices;
using LpcUsb.Transports.UsbIp;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.UsbIp;

/// <summary>Our client and our server, with a link between them that breaks.</summary>
public sealed class BrokenLinkTests : IDisposable
{
    private const byte EchoIn = 0x81, Sink = 0x05, Source = 0x85;

    private readonly Rack rack = new();
    private readonly Relay relay;
    private readonly DeviceList client;
    private readonly UsbDevice board;
    private readonly Tally tally = new();

    public BrokenLinkTests()
    {
        relay = new Relay(rack.Server.Port);
        client = Rack.ClientOf(relay.Port);
        board = client.Refresh(new()).Single();
        board.Layers.Add(tally);
    }

    public void Dispose()
    {
        board.Close();
        relay.Dispose();
        rack.Dispose();
    }

    [Fact]
    public void A_cut_after_any_byte_never_hangs_nor_completes_a_URB_twice()
    {
        var before = (Up: relay.Passed(toServer: true), Down: relay.Passed(toServer: false));
        Assert.True(Exchange());
        var (up, down) = (relay.Passed(toServer: true) - before.Up, relay.Passed(toServer: false) - before.Down);

        var random = new Random(2478);
        var failed = 0;
        for (var round = 0; round < 250; round++)
        {
            var toServer = random.Next(2) == 0;
            relay.CutAfter(random.NextInt64(toServer ? up : down), toServer, byReset: random.Next(2) == 0);
            failed += ScriptedServer.Join(ScriptedServer.Aside(Exchange)) ? 0 : 1;
            relay.Mend();

            Assert.Equal(tally.Submitted, tally.Completed);
            Rack.Eventually(() => rack.Server.Exports[0].Client is null);
        }

        Assert.InRange(failed, 125, 250);
        Assert.True(Exchange());
    }

    [Fact]
    public void A_cut_in_mid_stream_delivers_every_whole_report_first()
    {
        const int reportOnTheWire = 48 + 64;
        board.GetPipes();
        relay.CutAfter((100 * reportOnTheWire) + 60, toServer: false, byReset: false);
        var numbers = new List<int>();
        var reads = board.ReadMany(1000, Source, null, Peer.Patience);
        var failure = Rack.Fails(UsbError.DeviceGone, () => numbers.AddRange(reads.Select(read => BitConverter.ToInt32(read.Data))));

        Assert.Equal(Enumerable.Range(0, 100), numbers);
        Assert.Contains("connection", failure.Message);
        Rack.AssertEchoes(board);
    }

    [Fact]
    public void Listing_after_a_loss_gives_the_same_device_ready_for_use()
    {
        Rack.AssertEchoes(board);
        rack.Devices[0].Close();
        Rack.Eventually(() => client.Refresh(new()).Count == 1 && !board.IsOpen);

        Assert.Same(board, client.Present.Single());
        Rack.AssertEchoes(board);
    }

    // Lists, imports, reads descriptors, has reads and writes in flight together, cancels one, and closes. False if it was cut short.
    private bool Exchange()
    {
        var urbs = new List<UrbRequest>();
        var completions = new int[16];
        try
        {
            client.Refresh(new());
            for (var i = 0; i < completions.Length; i++)
            {
                var index = i;
                var urb = i == 0 ? UrbRequest.ForRead(EchoIn)
                    : i % 2 == 0 ? UrbRequest.ForRead(Source, 128)
                    : UrbRequest.ForWrite(Sink, new byte[100]);
                urb.Submit(board, 0, _ => Interlocked.Increment(ref completions[index]), null, new());
                urbs.Add(urb);
            }
        }
        catch (UsbException failure) when (failure.Error is UsbError.DeviceGone or UsbError.DeviceNotFound or UsbError.Busy)
        {
            // Busy: the server has yet to notice that the last import was cut.
        }

        urbs.FirstOrDefault()?.Cancel();
        Rack.Eventually(() => completions.Sum() >= urbs.Count);
        board.Close();

        Assert.All(completions.Take(urbs.Count), count => Assert.Equal(1, count));
        Assert.All(urbs, urb => Assert.True(
            urb.Status is TransferStatus.DeviceGone or TransferStatus.Cancelled
            || (urb.Status, urb.Length) == (TransferStatus.Success, urb.RequestedLength)));
        return urbs.Count(urb => urb.Status == TransferStatus.Success) == completions.Length - 1;
    }

    private sealed class Tally : IUrbLayer
    {
        private int submitted, completed;

        public int Submitted => Volatile.Read(ref submitted);

        public int Completed => Volatile.Read(ref completed);

        public void OnSubmit(Urb urb)
        {
            Interlocked.Increment(ref submitted);
            urb.AddCompletionRoutine((_, _) => Interlocked.Increment(ref completed), null);
        }
    }
}

/// <summary>A class of its own, so that its waiting runs beside the other tests.</summary>
public sealed class KeepAliveTests
{
    [Fact]
    public async Task A_silent_link_is_given_up_and_a_quiet_device_is_not()
    {
        using var rack = new Rack(boards: 2);
        using var relay = new Relay(rack.Server.Port);
        var (quiet, cutOff) = (rack.List()[0], Rack.ClientOf(relay.Port).Refresh(new())[1]);
        var patient = UrbRequest.ForRead(0x81).SubmitAsync(quiet);
        cutOff.GetPipes();
        relay.IsSilent = true;

        var failure = Rack.Fails(UsbError.DeviceGone, () => cutOff.Read(timeoutMilliseconds: Peer.Patience));
        Assert.Contains($"did not answer for {UrbLink.AnswerMilliseconds / 1000} seconds", failure.Message);
        quiet.Write([9], timeoutMilliseconds: Peer.Patience);
        Assert.Equal([9], (await patient).Data);
        quiet.Close();
    }
}
