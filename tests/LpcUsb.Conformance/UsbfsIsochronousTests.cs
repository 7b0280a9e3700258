using LpcUsb.Devices.Pipes;
using LpcUsb.Transports.LibUsb;
using static LpcUsb.Conformance.ConformanceTests;
using static LpcUsb.Conformance.StreamingBoard;

namespace LpcUsb.Conformance;

/// <summary>What only a system beneath libusb does to isochronous URBs.</summary>
[Trait("Rig", "usbfs-board")]
public sealed class UsbfsIsochronousTests : IDisposable
{
    private const int Patience = 20_000;

    private readonly UsbfsBench bench = new(isPaced: true, isStreaming: true);
    private readonly List<string> warnings = [];

    public UsbfsIsochronousTests() => Board.SelectInterface(Interface, 1);

    private UsbDevice Board => bench.Device;

    public void Dispose()
    {
        Backend.IsWindows = false;
        Board.Warning -= Note;
        bench.Dispose();
    }

    [Fact]
    public void A_URB_whose_packets_were_all_missed_does_not_end_a_read()
    {
        UsbfsBench.Send("miss=1");
        var packets = Board.ReadMany(20, In, timeoutMilliseconds: Patience).ToList();

        Assert.Equal([.. Enumerable.Repeat("Error ", 8), .. Sent(8, 12)], Seen(packets));
        Assert.Equal(8, Board.GetPipe(In).PacketErrors);
    }

    [Fact]
    public void Packets_that_did_not_go_out_are_counted_and_warned_of()
    {
        Board.Warning += Note;
        UsbfsBench.Send("miss=1");
        var sent = Board.Write(new byte[20 * PacketSize], Out, timeoutMilliseconds: Patience);

        Assert.Equal((TransferStatus.Error, 12 * PacketSize, 8), (sent.Status, sent.Length, Board.GetPipe(Out).PacketErrors));
        Assert.Single(warnings, warning => warning.Contains("did not go out"));
    }

    [Fact]
    public void A_submission_that_is_refused_for_bandwidth_says_so()
    {
        UsbfsBench.Send("full=1");
        foreach (var work in new Action[] { () => Board.Read(In), () => Board.Write([1], Out) })
        {
            var failure = Assert.Throws<UsbException>(work);
            Assert.Equal(bench.LackOfBandwidth, failure.Error);
            Assert.Contains("bandwidth", failure.Message);
        }
    }

    [Fact]
    public void Intervals_that_pass_while_the_event_thread_is_held_up_are_an_underrun()
    {
        // The pipe's lock stops the thread at its next completion, with the whole queue still to be collected.
        Board.Warning += Note;
        var pipe = Board.OpenInPipe(In, new());
        var count = 0;
        foreach (var _ in Board.ReadMany(700, In, timeoutMilliseconds: Patience).Where(_ => count++ == 0))
        {
            lock (pipe.Gate)
            {
                var start = UsbfsBench.Counter("Frames");
                Assert.True(SpinWait.SpinUntil(() => UsbfsBench.Counter("Frames") > start + 300, Patience));
            }
        }

        Assert.NotEqual(0, UsbfsBench.Counter("MissedIntervals"));
        Assert.NotEqual(0, Board.GetPipe(In).Underruns);
        Assert.Contains("underrun", Assert.Single(warnings));
    }

    [Fact]
    public void For_Windows_a_transfer_that_was_run_again_out_of_turn_shows_as_lost_packets()
    {
        Backend.IsWindows = true;
        Board.Close();
        Board.SelectInterface(Interface, 1);
        UsbfsBench.Send("redo=1");

        // Which URB is run again depends on how soon the second one is queued.
        var seen = Seen(Board.ReadMany(200, In, timeoutMilliseconds: Patience));
        var numbers = seen.Where(packet => packet.Length > 20).Select(packet => Convert.ToInt32(packet.Split(' ')[1], 16)).ToList();
        Assert.Equal(8, seen.Count(packet => packet == "Error "));
        Assert.Equal(numbers.OrderBy(number => number), numbers);
    }

    private void Note(UsbDevice device, string warning) => warnings.Add(warning);
}
