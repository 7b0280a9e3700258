using System.Globalization;
using System.Text.RegularExpressions;
using LpcUsb.Devices;
using LpcUsb.Inspection;
using LpcUsb.Messages;
using LpcUsb.Tests.Messages;
using LpcUsb.Tests.Virtual;
using LpcUsb.Tracing;
using LpcUsb.Traffic;

namespace LpcUsb.Tests.Tracing;

public sealed class TraceViewerTests : IDisposable
{
    private readonly VirtualRack rack = new();
    private readonly List<string> lines = [];

    public void Dispose() => rack.Dispose();

    [Fact]
    public void A_terminal_that_stands_still_holds_up_no_transfer_and_each_is_shown_or_counted()
    {
        using var terminal = new ManualResetEventSlim();
        var board = rack.Board();
        using (Show(board, line => { terminal.Wait(); lines.Add(line); }))
        {
            for (var index = 0; index < 3 * TransferQueue.MostTransfers; index++)
            {
                board.Invoke([1], timeoutMilliseconds: VirtualRack.Patience);
            }

            terminal.Set();
        }

        var gaps = lines.Select(line => Regex.Match(line, @"^\.\.\. ([\d,]+) transfers are not shown")).Where(gap => gap.Success).ToList();
        var leftOut = gaps.Sum(gap => int.Parse(gap.Groups[1].Value, NumberStyles.AllowThousands, CultureInfo.InvariantCulture));
        Assert.InRange(lines.Count, 2, TransferQueue.MostTransfers + 4);
        Assert.Equal(6 * TransferQueue.MostTransfers, lines.Count - gaps.Count + leftOut);
    }

    [Fact]
    public void A_terminal_that_fails_is_the_trace_s_error()
    {
        var board = rack.Board();
        var trace = Show(board, _ => throw new InvalidOperationException("Gone."));
        board.Invoke([1], timeoutMilliseconds: VirtualRack.Patience);
        trace.Dispose();
        Assert.Contains("could not be printed: Gone.", trace.Error.Message);
    }

    [Fact]
    public void A_device_s_text_cannot_steer_the_terminal()
    {
        var protocol = SampleProtocols.Build(new() { Header = "uint8_t op;", Opcode = ["op"], Messages = [new("1", ["char text[];"])] });
        var board = rack.Board();
        using (Show(board, lines.Add, protocol))
        {
            board.Invoke([1, .. "\u001B[2J\u009B\u202E\r\n"u8], timeoutMilliseconds: VirtualRack.Patience);
            board.Invoke([2, .. "\u001B[2J"u8], timeoutMilliseconds: VirtualRack.Patience);
        }

        Assert.Equal(4, lines.Count);
        Assert.Contains(lines, line => line.EndsWith(@"0x81 IN  0x01 text=""\u001B[2J\u009B\u202E\r\n""", StringComparison.Ordinal));
        Assert.Contains(lines, line => line.Contains("unknown opcode 0x02"));
        Assert.All(lines, line => Assert.Matches("^[ -~]+$", line));
    }

    private static UsbTrace Show(UsbDevice device, Action<string> print, MessageProtocol protocol = null)
    {
        var trace = UsbTrace.WithoutFile(_ => { });
        trace.Shown = TraceViewer.Start(protocol, print);
        var snapshot = new DeviceSnapshot(device, new());
        trace.Add(device.Entry, device.Layers, snapshot.Descriptors, snapshot.Configuration);
        return trace;
    }
}
