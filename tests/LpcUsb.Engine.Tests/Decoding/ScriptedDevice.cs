using System.Collections.Concurrent;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Text;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Decoding;

/// <summary>A virtual device on a bus of its own, whose answer to any control request, standard or not, a test can replace.</summary>
internal sealed class ScriptedDevice : IUsbTransport, IVirtualFirmware, IDisposable
{
    private readonly VirtualTransport inner = new();
    private readonly List<(Func<SetupPacket, bool> When, Func<SetupPacket, (UsbdStatus, byte[])> Answer)> script = [];

    public ScriptedDevice(
        string descriptors = Samples.Device + Samples.HidConfiguration,
        string reportDescriptor = Samples.Mouse,
        UsbSpeed speed = UsbSpeed.Full)
    {
        var reports = Hex.Parse(reportDescriptor);
        var tree = DescriptorParser.ParseDevice(Hex.Parse(descriptors));
        if (tree.Walk().OfType<HidDescriptor>().FirstOrDefault() is { } hid)
        {
            tree = DescriptorParser.ParseDevice(Hex.Parse(Samples.Patch(descriptors, hid.Offset + 7, $"{reports.Length:X2}")));
        }

        Virtual = inner.Add(tree, new DeviceNames("Maker", "Thing", "S1"), this, speed, isPaced: false);
        Device = new DeviceList(this, PipeKinds.All).Refresh(new()).Single();
        On("81 06 2200", reportDescriptor);
    }

    public ScriptedDevice(string descriptors, DescriptorStore others, IVirtualFirmware firmware)
    {
        var tree = DescriptorParser.ParseDevice(Hex.Parse(descriptors));
        Virtual = inner.Add(tree, new DeviceNames("Maker", "Thing", "0123456789AB"), firmware, UsbSpeed.Full, isPaced: false, others);
        Device = new DeviceList(this, PipeKinds.All).Refresh(new()).Single();
    }

    public string Name => "Scripted";

    /// <summary>Sees every URB first, and ends it with the status that it returns, if any.</summary>
    public Func<Urb, UsbdStatus?> Meddle { get; set; }

    public UsbDevice Device { get; }

    public VirtualDevice Virtual { get; }

    /// <summary>The packets that the IN endpoints will send; fill it before reading.</summary>
    public ConcurrentQueue<byte[]> Input { get; } = [];

    /// <summary>Each OUT packet, and each control request with its data, in order.</summary>
    public ConcurrentQueue<string> Log { get; } = [];

    /// <summary>
    /// Answers the requests whose setup packet, as it prints, begins so, with as much of the reply as they ask for.
    /// The latest rule wins.
    /// </summary>
    public ScriptedDevice On(string setup, string reply) =>
        On(setup, request => (UsbdStatus.Success, [.. Hex.Parse(reply).Take(request.Length)]));

    public ScriptedDevice On(string setup, UsbdStatus failure) => On(setup, _ => (failure, []));

    public ScriptedDevice On(string setup, Func<SetupPacket, (UsbdStatus, byte[])> answer)
    {
        script.Add((request => request.ToString().StartsWith(setup, StringComparison.Ordinal), answer));
        return this;
    }

    public IReadOnlyList<DeviceEntry> List(CallContext call) =>
    [
        .. inner.List(call).Select(entry => new Entry(this, entry)
        {
            Id = entry.Id, Enumeration = entry.Enumeration, VendorId = entry.VendorId, ProductId = entry.ProductId, Speed = entry.Speed,
            PortPath = entry.PortPath, Bus = entry.Bus, Address = entry.Address, Names = entry.Names,
        }),
    ];

    public IDisposable Watch(Action mayHaveChanged) => inner.Watch(mayHaveChanged);

    public byte[] Control(VirtualDevice device, SetupPacket setup, byte[] data) => setup.IsIn ? null : [];

    public ArraySegment<byte>? Send(VirtualDevice device, byte endpoint) =>
        Input.TryDequeue(out var packet) ? new ArraySegment<byte>(packet) : default(ArraySegment<byte>?);

    public bool Receive(VirtualDevice device, byte endpoint, ArraySegment<byte> packet)
    {
        Log.Enqueue($"{endpoint:X2}: {Hex.Format([.. packet])}".TrimEnd());
        return true;
    }

    public void Restart() => Input.Clear();

    public void Dispose()
    {
        Device.Close();
        inner.Remove(Virtual);
    }

    private bool Intercept(Urb urb)
    {
        if (Meddle?.Invoke(urb) is { } outcome)
        {
            urb.Complete(outcome);
            return true;
        }

        if (urb.TransferType != TransferType.Control)
        {
            return false;
        }

        Log.Enqueue($"{urb.Setup} {(urb.Setup.IsIn ? "" : Hex.Format(urb.Buffer))}".TrimEnd());
        if (script.FindLast(rule => rule.When(urb.Setup)).Answer?.Invoke(urb.Setup) is not var (status, reply))
        {
            return false;
        }

        reply.CopyTo(urb.Buffer, 0);
        urb.Complete(status, reply.Length);
        return true;
    }

    private sealed class Entry(ScriptedDevice owner, DeviceEntry inner) : DeviceEntry
    {
        public override IDeviceConnection Open(CallContext call) => new Connection(owner, inner.Open(call));
    }

    private sealed class Connection(ScriptedDevice owner, IDeviceConnection inner) : IDeviceConnection
    {
        public void Submit(Urb urb)
        {
            if (!owner.Intercept(urb))
            {
                inner.Submit(urb);
            }
        }

        public void Cancel(Urb urb) => inner.Cancel(urb);

        public void Poll() => inner.Poll();

        public void ClaimInterface(byte number, bool detachKernelDriver) => inner.ClaimInterface(number, detachKernelDriver);

        public void ReleaseInterface(byte number) => inner.ReleaseInterface(number);

        public void ReleaseInterfaces() => inner.ReleaseInterfaces();

        public void CancelAll() => inner.CancelAll();

        public void Close() => inner.Close();
    }
}
