using System.Collections.Concurrent;
using System.Text;
using LpcUsb.Classes.Ports;
using LpcUsb.Devices;
using LpcUsb.Queries;
using LpcUsb.Routing;
using LpcUsb.Serial;
using LpcUsb.Transports.SystemHid;
using LpcUsb.Transports.SystemSerial;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Serial;

/// <summary>A board with two ports as macOS' registry would show it, whose channel the test drives by hand.</summary>
public sealed class DriverPortTests : IUsbTransport, IHidSystem, ISerialSystem, IDisposable
{
    private const int Patience = 20_000;

    private readonly MacSerialSystem registry = new(keys => [Port(keys, "/dev/cu.usbmodem3", 3), Port(keys, "/dev/cu.usbmodem1", 1)]);
    private readonly BlockingCollection<(byte[] Bytes, LineState Events, DriverFailure Failure)> received = [];
    private readonly List<(string Name, SerialSettings Settings)> opened = [];
    private readonly List<string> warnings = [];
    private readonly UsbDevice board;
    private readonly UsbDevice port;
    private int closed;

    public DriverPortTests()
    {
        var transport = new LocalTransport(this, new SystemHidDriver(() => this), new SystemSerialDriver(this));
        var query = new DeviceQuery { Text = "/dev/tty.usbmodem3" };
        board = query.Filter(new DeviceList(transport, PipeKinds.All).Refresh(new()), new()).Single();
        port = query.Narrow(board);
        port.Warning += (_, warning) => warnings.Add(warning);
    }

    string IUsbTransport.Name => "LibUsb";

    [Fact]
    public void A_board_is_one_object_and_a_name_stands_for_its_port()
    {
        Assert.Equal(("usb:20-2.3", "Serial", "S1"), (board.Id, board.Transport, board.SerialNumber));
        Assert.Equal(["/dev/cu.usbmodem1", "/dev/cu.usbmodem3"], board.PortNames);
        Assert.Equal((board, "/dev/cu.usbmodem3", null), (port, port.PortName, board.PortName));
        Assert.Contains("/dev/cu.usbmodem1 or /dev/cu.usbmodem3", Assert.Throws<UsbException>(() => board.Write("00")).Message);
        board.Open();
        board.GetPipes();
        Assert.Empty(opened);

        port.Open();
        Assert.Equal("/dev/cu.usbmodem3", Assert.Single(opened).Name);
    }

    [Fact]
    public void A_port_is_opened_with_the_lines_that_were_asked_for()
    {
        var wanted = new SerialSettings { Dtr = false, BaudRate = 300 };
        PortFinder.Single(port.Whole, new()).Set(wanted, null, new());
        port.Close();
        port.Open();
        Assert.Equal([wanted, wanted], opened.Select(open => open.Settings));
    }

    [Fact]
    public void Releasing_its_interface_closes_the_port()
    {
        board.ClaimInterface(3).Dispose();
        Assert.Equal((1, 1), (opened.Count, closed));
    }

    [Theory]
    [InlineData((int)LineState.Overrun, UsbError.Overflow, "overrun")]
    [InlineData((int)LineState.ParityError, UsbError.IoError, "parity")]
    [InlineData((int)LineState.FramingError, UsbError.IoError, "framing")]
    public void A_fault_fails_a_read_before_the_bytes_that_came_with_it(int fault, UsbError error, string named)
    {
        Receive("good");
        Receive("bad", (LineState)fault);
        Assert.Equal("good", Read(4));
        var failure = Assert.Throws<UsbException>(() => Read(3));
        Assert.Equal(error, failure.Error);
        Assert.Contains(named, failure.Message);
        Assert.Equal("bad", Read(3));
    }

    [Fact]
    public void Further_errors_behind_one_that_is_unread_are_a_warning_and_so_is_a_break()
    {
        Receive("a", LineState.FramingError);
        Receive("b", LineState.FramingError | LineState.Break);
        port.Open();
        Assert.True(SpinWait.SpinUntil(() => port.GetPipes().Sum(pipe => pipe.KeptBytes) == 2, Patience));
        Assert.Throws<UsbException>(() => Read(2));
        Assert.Equal("ab", Read(2));
        Assert.Contains(warnings, warning => warning.Contains("further framing", StringComparison.Ordinal));
        Assert.Contains(warnings, warning => warning.Contains("a break", StringComparison.Ordinal));
    }

    [Fact]
    public void A_failed_read_is_no_unplug()
    {
        received.Add(([], 0, new PortLabel(board.Entry, "port").Failed("read", "errno 5")));
        Receive("on");
        Assert.Equal(UsbError.IoError, Assert.Throws<UsbException>(() => Read(2)).Error);
        Assert.Equal("on", Read(2));
    }

    [Fact]
    public void Reads_of_any_length_give_the_stream_whole_however_it_was_cut()
    {
        var random = new Random(7);
        var sent = random.GetItems<byte>([.. Enumerable.Range(0, 256).Select(value => (byte)value)], 200_000);
        for (var at = 0; at < sent.Length;)
        {
            var piece = sent[at..Math.Min(sent.Length, at + random.Next(1, 6000))];
            received.Add((piece, 0, null));
            at += piece.Length;
        }

        List<byte> read = [];
        while (read.Count < sent.Length)
        {
            int? length = random.Next(3) == 0 ? null : Math.Min(random.Next(1, 9000), sent.Length - read.Count);
            var data = port.Read(null, length, Patience).Data;
            Assert.Equal(length ?? data.Length, data.Length);
            read.AddRange(data);
        }

        Assert.Equal(sent, read);
    }

    public void Dispose()
    {
        board.Close();
        received.Dispose();
    }

    IReadOnlyList<DeviceEntry> IUsbTransport.List(CallContext call) => throw new UsbException(UsbError.LibusbNotFound, "No libusb.");

    IDisposable IUsbTransport.Watch(Action mayHaveChanged) => throw new NotSupportedException();

    IReadOnlyList<HidEntry> IHidSystem.List() => [];

    IReadOnlyList<HidNode> IHidSystem.NodesOf(DeviceEntry device) => [];

    IDisposable IHidSystem.Watch(Action mayHaveChanged) => throw new NotSupportedException();

    IReadOnlyList<SerialEntry> ISerialSystem.List() => registry.List();

    IReadOnlyList<SerialNode> ISerialSystem.NodesOf(DeviceEntry device) => registry.NodesOf(device);

    ISerialChannel ISerialSystem.Open(PortLabel label, SerialSettings settings)
    {
        opened.Add((label.Name, settings));
        return new Channel(this);
    }

    private static Dictionary<string, object> Port(string[] keys, string node, long number) =>
        keys.ToDictionary(key => key, key => key switch
    {
        "IOCalloutDevice" => node,
        "locationID" => 0x1423_0000L,
        "idVendor" or "idProduct" => 0x1209L,
        "bInterfaceNumber" => number,
        "bInterfaceClass" => 10L,
        "USB Serial Number" => "S1",
        _ => (object)null,
    });

    private void Receive(string text, LineState events = 0) => received.Add((Encoding.ASCII.GetBytes(text), events, null));

    private string Read(int length) => Encoding.ASCII.GetString(port.Read(null, length, Patience).Data);

    private sealed class Channel(DriverPortTests test) : ISerialChannel
    {
        private LineCoding coding = new(9600, 8, SerialParity.None, 1);

        public int Unsent => 0;

        public byte[] Read(int milliseconds, out LineState events)
        {
            var hasNews = test.received.TryTake(out var next, milliseconds);
            events = next.Events;
            return !hasNews ? [] : next.Failure is null ? next.Bytes : throw next.Failure;
        }

        public int TryWrite(byte[] bytes, int offset, int count) => count;

        public int Write(byte[] bytes, int offset, int count, CancellationToken cancellation) => count;

        public LineCoding ReadCoding() => coding;

        public void Configure(LineCoding wanted, SerialFlowControl flow) => coding = wanted;

        public void SetLines(OutputLines lines)
        {
        }

        public (LineState In, OutputLines Out)? ReadLines() => null;

        public void SetBreak(bool isOn) => throw new NotSupportedException();

        public void Dispose() => test.closed++;
    }
}
