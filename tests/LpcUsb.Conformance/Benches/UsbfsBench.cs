using System.Globalization;

namespace LpcUsb.Conformance;

[Trait("Rig", "usbfs-board")]
public sealed class OnUsbfsBoard : ConformanceTests
{
    protected override Bench CreateBench(bool isPaced) => new UsbfsBench(isPaced, IsStreaming);
}

/// <summary>The board of tests/rigs/usbfs-board, through the real libusb.</summary>
public sealed class UsbfsBench : Bench
{
    public UsbfsBench(bool isPaced, bool isStreaming = false)
    {
        Send(isStreaming ? "streaming=1" : "streaming=0");
        Array.ForEach(["deny=0", "driver=0", "replug", "clear", isPaced ? "frame=1000" : "frame=0"], command => Send(command));
        Device = UsbHost.GetDevice("usb:1-1");
        if (isStreaming)
        {
            Device.SelectInterface(StreamingBoard.Interface, 1);
        }

        foreach (var pipe in Device.GetPipes())
        {
            Device.Endpoints[pipe.Endpoint].Policy.MaximumTransferSize = null;
            (pipe.BufferSize, pipe.QueueDepth) = (Devices.Pipes.PipePolicy.DefaultBuffer, 0);
            pipe.Statistics.Clear();
        }

        Device.Close();
    }

    public override UsbDevice Device { get; }

    public override bool DeniesAccess { set => Send(value ? "deny=1" : "deny=0"); }

    public override bool HasKernelDriver
    {
        get => Counter("DriverBound") == 1;
        set => Send(value ? "driver=1" : "driver=0");
    }

    public override (long In, long Out) BytesMoved => (Counter("BytesIn"), Counter("BytesOut"));

    public override long Abandoned => Counter("Abandoned");

    // Mono does not keep errno across a call through a delegate, so there this tests what Windows and macOS get.
    public override UsbError LackOfBandwidth => Type.GetType("Mono.Runtime") is null ? UsbError.LimitExceeded : UsbError.IoError;

    public override void Unplug() => Send("unplug");

    public override void Replug() => Send("replug");

    protected override void TearDown() => Device.Close();

    public static string Send(string command) => File.ReadAllText("/dev/board-" + command);

    public static long Counter(string name)
    {
        var pairs = Send("stats").Split('{', ',', '}').Select(pair => pair.Split(':'));
        return long.Parse(pairs.Single(pair => pair[0] == $"\"{name}\"")[1], CultureInfo.InvariantCulture);
    }
}
