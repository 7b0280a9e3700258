using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Core;

/// <summary>
/// A transport with one device, whose URBs the test completes by hand. Only descriptors, the status, the configuration and aborts
/// are answered at once. A cancel is noted and no more, as by a system that takes its time.
/// </summary>
internal sealed class ManualBus : IUsbTransport, IDeviceConnection
{
    public const byte BulkOut = 0x01, BulkIn = 0x81, Reports = 0x82, SecondOut = 0x03, SecondIn = 0x83;
    public const int PacketSize = 64;

    /// <summary>Long enough for any machine, where a test does not expect the time to run out.</summary>
    public const int Patience = 30_000;

    // Interface 0 has a bulk pair and an interrupt IN endpoint. Interface 1 has a bulk pair in its setting 1 only.
    private static readonly DeviceDescriptor Tree = DescriptorParser.ParseDevice(Hex.Parse(
        "12 01 00 02 00 00 00 40 09 12 01 00 00 01 00 00 00 01  09 02 47 00 02 01 00 80 32"
        + " 09 04 00 00 03 FF 00 00 00  07 05 01 02 40 00 00  07 05 81 02 40 00 00  07 05 82 03 40 00 01"
        + " 09 04 01 00 00 FF 00 00 00"
        + " 09 04 01 01 02 FF 00 00 00  07 05 03 02 40 00 00  07 05 83 02 40 00 00"));

    private readonly object gate = new();
    private readonly DescriptorStore descriptors = new();
    private readonly List<Urb> pending = [];
    private readonly List<Urb> cancelled = [];
    private readonly List<string> log = [];
    private readonly TransportCapabilities capabilities;
    private bool isPluggedIn = true;
    private int enumeration;

    public ManualBus(TransportCapabilities capabilities = null)
    {
        this.capabilities = capabilities ?? new();
        descriptors.Add(Tree);
        Device = new DeviceList(this, PipeKinds.All).Refresh(new()).Single();
    }

    public string Name => "Manual";

    public UsbDevice Device { get; }

    public byte Configuration { get; set; } = 1;

    /// <summary>What has been submitted and not completed, oldest first.</summary>
    public List<Urb> Pending => Locked(() => pending.ToList());

    /// <summary>The pending URBs that the engine wants back, in the order in which it asked.</summary>
    public List<Urb> Cancelled => Locked(() => cancelled.ToList());

    /// <summary>Each open, claim, release and close, and each URB that was left to the test.</summary>
    public List<string> Log => Locked(() => log.ToList());

    /// <summary>Runs a blocking call on a thread of its own, so that the test's thread can play the bus.</summary>
    public static Task<T> Begin<T>(Func<T> call) =>
        Task.Factory.StartNew(call, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    public static Task<bool> Begin(Action call) => Begin(() =>
    {
        call();
        return true;
    });

    public static T End<T>(Task<T> call) => call.WaitAsync(TimeSpan.FromMilliseconds(Patience)).GetAwaiter().GetResult();

    public static UsbException Fails<T>(UsbError expected, Task<T> call)
    {
        var failure = Assert.Throws<UsbException>(() => End(call));
        Assert.True(expected == failure.Error, $"Expected {expected}, but got {failure.Error}: {failure.Message}");
        return failure;
    }

    /// <summary>Waits until so many URBs are pending on the endpoint, and returns all of them, oldest first.</summary>
    public List<Urb> AwaitPending(byte endpoint, int count)
    {
        Await(() => pending.Count(urb => urb.Endpoint == endpoint) >= count);
        return Pending.FindAll(urb => urb.Endpoint == endpoint);
    }

    /// <summary>Waits for the oldest URB of the endpoint.</summary>
    public Urb Next(byte endpoint) => AwaitPending(endpoint, 1)[0];

    public List<Urb> AwaitCancelled(int count)
    {
        Await(() => cancelled.Count >= count);
        return Cancelled;
    }

    public void AwaitLog(string line) => Await(() => log.Contains(line));

    /// <summary>Ends a read with these bytes.</summary>
    public void Give(Urb urb, byte[] data, UsbdStatus status = UsbdStatus.Success)
    {
        data.CopyTo(urb.Buffer, urb.Offset);
        Complete(urb, status, data.Length);
    }

    /// <summary>Ends a write or a request, with all of its bytes taken.</summary>
    public void Accept(Urb urb) => Complete(urb, UsbdStatus.Success, urb.Length);

    public void Complete(Urb urb, UsbdStatus status, int length = 0)
    {
        Change(() =>
        {
            Assert.True(pending.Remove(urb), "That URB is not pending.");
            cancelled.Remove(urb);
        });
        urb.Complete(status, length);
    }

    /// <summary>Waits until so many URBs have been cancelled, and gives them back empty.</summary>
    public void GiveBack(int count) => AwaitCancelled(count).ForEach(urb => Complete(urb, UsbdStatus.Cancelled));

    /// <summary>The device leaves the list, and every pending URB fails.</summary>
    public void Unplug()
    {
        Change(() => isPluggedIn = false);
        Pending.ForEach(urb => Complete(urb, UsbdStatus.DeviceGone));
        Device.List.Refresh(new());
    }

    public void Replug()
    {
        Change(() =>
        {
            isPluggedIn = true;
            enumeration++;
        });
        Device.List.Refresh(new());
    }

    /// <summary>For the end of a test: closes the device, and fails if a URB was left behind.</summary>
    public void Finish()
    {
        Assert.Empty(Pending);
        Device.Close();
    }

    public IReadOnlyList<DeviceEntry> List(CallContext call) => Locked<DeviceEntry[]>(() => !isPluggedIn ? [] :
    [
        new Entry(this)
        {
            Id = "manual:1",
            Enumeration = enumeration,
            VendorId = Tree.VendorId,
            ProductId = Tree.ProductId,
            Speed = UsbSpeed.Full,
            PortPath = "1",
            Bus = 1,
            Address = 1,
            Names = new(null, null, null),
        },
    ]);

    public IDisposable Watch(Action mayHaveChanged) => new Subscription(() => { });

    public void Submit(Urb urb)
    {
        if (AnswerOf(urb) is { } answer)
        {
            var length = Math.Min(answer.Length, urb.Length);
            Array.Copy(answer, 0, urb.Buffer, urb.Offset, length);
            urb.Complete(UsbdStatus.Success, length);
            return;
        }

        Change(() =>
        {
            pending.Add(urb);
            log.Add(urb.TransferType == TransferType.Control ? $"{urb.Setup}" : $"{urb.Endpoint:X2} {urb.Length}");
        });
    }

    public void Cancel(Urb urb) => Change(() =>
    {
        if (pending.Contains(urb) && !cancelled.Contains(urb))
        {
            cancelled.Add(urb);
        }
    });

    public void CancelAll() => Enumerable.Reverse(Pending).ToList().ForEach(Cancel);

    public void Poll()
    {
        // The test completes everything.
    }

    public void ClaimInterface(byte number, bool detachKernelDriver) => Note($"claim {number}");

    public void ReleaseInterface(byte number) => Note($"release {number}");

    public void ReleaseInterfaces() => Note("release");

    public void Close()
    {
        Assert.Empty(Pending);
        Note("close");
    }

    private byte[] AnswerOf(Urb urb) => urb.Function switch
    {
        UrbFunction.GetDescriptorFromDevice => descriptors.Find(urb.Setup),
        UrbFunction.AbortPipe => [],
        _ when urb.Setup == StandardRequests.ForActiveConfiguration => [Configuration],
        _ when urb.Setup == StandardRequests.ForDeviceStatus => [0, 0],
        _ => null,
    };

    private void Note(string line) => Change(() => log.Add(line));

    private void Change(Action change)
    {
        lock (gate)
        {
            change();
            Monitor.PulseAll(gate);
        }
    }

    private T Locked<T>(Func<T> read)
    {
        lock (gate)
        {
            return read();
        }
    }

    private void Await(Func<bool> condition)
    {
        lock (gate)
        {
            while (!condition())
            {
                Assert.True(Monitor.Wait(gate, Patience), $"The engine never did what was expected. It did: {string.Join("; ", log)}");
            }
        }
    }

    private sealed class Entry(ManualBus bus) : DeviceEntry
    {
        public override TransportCapabilities Capabilities => bus.capabilities;

        public override IDeviceConnection Open(CallContext call)
        {
            if (!bus.isPluggedIn)
            {
                throw new UsbException(UsbError.DeviceGone, "It is unplugged.");
            }

            bus.Note("open");
            return bus;
        }
    }
}
