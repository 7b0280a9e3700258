using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Devices;

/// <summary>
/// What real systems do and the rigs cannot:
/// boards that change ports, names that need an open device, a cable that fails before it is out.
/// </summary>
public sealed class DeviceListTests : IUsbTransport
{
    private readonly VirtualTransport boards = new();
    private readonly List<DeviceEntry> plugged = [];
    private readonly DeviceList list;
    private int enumerations;
    private int failuresBeforeUnplug;
    private UsbdStatus? everyAnswer;
    private bool isHeldElsewhere;

    public DeviceListTests() => list = new DeviceList(this, PipeKinds.All);

    string IUsbTransport.Name => "Test";

    IReadOnlyList<DeviceEntry> IUsbTransport.List(CallContext call) => [.. plugged];

    IDisposable IUsbTransport.Watch(Action mayHaveChanged) => new Subscription(() => { });

    [Theory]
    [InlineData("A", "1-1", "A", true)]
    [InlineData("A", "1-2", "A", true)]
    [InlineData("A", "1-1", "B", false)]
    [InlineData(null, "1-1", null, true)]
    [InlineData(null, "1-2", null, false)]
    public void A_device_that_returns_is_the_same_object_only_if_nothing_says_otherwise(
        string? serial, string laterPort, string? laterSerial, bool isSame)
    {
        var before = Plug("1-1", new DeviceNames(null, null, serial));
        var changes = new List<DeviceEventName>();
        using var watch = list.Watch(change => changes.Add(change.EventName), new());
        plugged.Clear();

        Assert.Equal(isSame, before == Plug(laterPort, new DeviceNames(null, null, laterSerial)));
        Assert.Equal([DeviceEventName.Removed, DeviceEventName.Arrived], changes);
    }

    [Fact]
    public void Twins_with_one_serial_number_are_not_guessed_between()
    {
        var names = new DeviceNames(null, null, "0000");
        UsbDevice[] twins = [Plug("1-1", names), Plug("1-2", names)];
        plugged.Clear();

        Assert.DoesNotContain(Plug("1-3", names), twins);
    }

    [Fact]
    public void Names_that_the_system_lacks_are_read_from_the_device_which_stays_closed()
    {
        var device = Plug("1-1", null);
        Assert.Equal(("LpcUsb", "Reference board", "S1", false), (device.Manufacturer, device.Product, device.SerialNumber, device.IsOpen));
    }

    [Theory]
    [InlineData(3, UsbError.DeviceGone)]
    [InlineData(-1, UsbError.IoError)]
    public void A_bus_error_is_DeviceGone_if_the_device_then_leaves(int failures, UsbError expected)
    {
        var device = Plug("1-1", null);
        device.GetPipes();
        failuresBeforeUnplug = failures;

        Assert.Equal(expected, Assert.Throws<UsbException>(() => device.Read()).Error);
        device.Close();
    }

    [Theory]
    [InlineData(UsbdStatus.Stall)]
    [InlineData(UsbdStatus.RequestFailed)]
    public void An_unplug_that_the_system_hides_is_found_by_listing(UsbdStatus disguise)
    {
        var device = Plug("1-1", null);
        device.GetPipes();
        plugged.Clear();
        everyAnswer = disguise;
        Assert.Equal(UsbError.DeviceGone, Assert.Throws<UsbException>(() => device.Read()).Error);

        everyAnswer = null;
        Plug("1-1", null);
        Assert.Equal([5], device.Invoke([5]).Data);
        device.Close();
    }

    [Fact]
    public void Names_that_could_not_be_read_are_asked_for_again()
    {
        var device = Plug("1-1", null);
        isHeldElsewhere = true;
        Assert.Null(device.SerialNumber);

        isHeldElsewhere = false;
        Assert.True(SpinWait.SpinUntil(() => device.SerialNumber == "S1", 30_000));
    }

    private UsbDevice Plug(string port, DeviceNames names)
    {
        boards.AddReferenceBoard("S1", isPaced: false);
        plugged.Add(new Entry(this, boards.List(new())[^1])
        {
            Id = "usb:" + port,
            Enumeration = ++enumerations,
            VendorId = 0x1209,
            ProductId = 1,
            Speed = UsbSpeed.Full,
            PortPath = port,
            Bus = 1,
            Address = enumerations,
            Names = names,
        });
        return list.Refresh(new())[^1];
    }

    private sealed class Entry(DeviceListTests test, DeviceEntry board) : DeviceEntry
    {
        public override TransportCapabilities Capabilities => new() { CanMove = true, HidesUnplug = test.everyAnswer is not null };

        public override IDeviceConnection Open(CallContext call) =>
            test.isHeldElsewhere ? throw new UsbException(UsbError.Busy, "Held.") : new LooseCable(test, board.Open(call));
    }

    /// <summary>Fails so many URBs and is then gone; or, for a negative count, fails the reads alone.</summary>
    private sealed class LooseCable(DeviceListTests test, IDeviceConnection inner) : IDeviceConnection
    {
        public void Submit(Urb urb)
        {
            if (test.everyAnswer is { } answer)
            {
                urb.Complete(answer);
            }
            else if (test.failuresBeforeUnplug > 0)
            {
                urb.Complete(--test.failuresBeforeUnplug > 0 ? UsbdStatus.NotResponding : UsbdStatus.DeviceGone);
            }
            else if (test.failuresBeforeUnplug < 0 && urb.Function == UrbFunction.BulkOrInterruptTransfer)
            {
                urb.Complete(UsbdStatus.NotResponding);
            }
            else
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
