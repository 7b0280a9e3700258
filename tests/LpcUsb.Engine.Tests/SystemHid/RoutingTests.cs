using System.Collections.Concurrent;
using LpcUsb.Classes.Hid;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Routing;
using LpcUsb.Sharing;
using LpcUsb.Tests.UsbIp;
using LpcUsb.Tests.Virtual;
using LpcUsb.Text;
using LpcUsb.Transports.Platform;
using LpcUsb.Transports.SystemHid;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.SystemHid;

/// <summary>
/// What no rig has: a composite device that both libusb and the HID driver list, whose HID interface has two collections.
/// </summary>
public sealed class RoutingTests : IDisposable, IHidSystem
{
    private const int Patience = VirtualRack.Patience;

    // Interface 0 is HID with packets of 8 bytes, and interface 1 is the vendor's.
    private static readonly byte[] Descriptors =
        Hex.Parse("12 01 00 02 00 00 00 40 09 12 10 00 00 01 00 00 00 01  09 02 40 00 02 01 00 80 32"
        + " 09 04 00 00 02 03 00 00 00  09 21 11 01 00 01 22 30 00  07 05 81 03 08 00 01  07 05 01 03 08 00 01"
        + " 09 04 01 00 02 ff 00 00 00  07 05 02 02 40 00 00  07 05 82 02 40 00 00");

    private readonly Collection[] collections = [new(id: 1, length: 19) { Interface = 0 }, new(id: 2, length: 3) { Interface = 0 }];
    private readonly VirtualDevice twin;
    private readonly DeviceList list;
    private readonly UsbDevice device;

    public RoutingTests()
    {
        var bus = new VirtualTransport();
        twin = DescriptorCloner.Clone([Descriptors]).PlugInto(bus, new(null, null, null), isPaced: false);
        list = new(new LocalTransport(bus, new SystemHidDriver(() => this), new()), PipeKinds.All);
        device = Assert.Single(list.Refresh(new()));
    }

    public void Dispose() => device.Close();

    [Fact]
    public void Each_report_goes_to_its_collection_and_the_other_interface_to_the_bus()
    {
        byte[] first = [1, .. Enumerable.Repeat((byte)7, 19)];
        Assert.Equal([2, 4, 5, 6], device.Invoke([2, 4, 5, 6], 0x01, null, null, Patience).Data);
        device.GetPipe(0x01).MaximumTransferSize = 8;
        Assert.Equal(first, device.Invoke(first, 0x01, null, 64, Patience).Data);
        device.Write([9], 0x02, false, Patience);

        Assert.Equal([first], collections[0].Written);
        Assert.Equal([[2, 4, 5, 6]], collections[1].Written);
        Assert.Equal([0x02], twin.Log.Transfers.Where(transfer => transfer.Setup is null).Select(transfer => transfer.Endpoint));
    }

    [Fact]
    public void A_USB_IP_client_gets_the_reports_that_the_warning_promises()
    {
        Assert.Matches("held by the system's HID driver.*can exchange the reports.*To go past", HeldDeviceWarning.For(device));

        // These collections can be opened only once, and a server opens a closed device for each client.
        device.Open();
        using var server = UsbIpServer.Start([device], port: 0);
        var remote = Assert.Single(Rack.ClientOf(server.Port).Refresh(new()));
        Assert.Equal([2, 4, 5, 6], remote.Invoke([2, 4, 5, 6], 0x01, null, null, Patience).Data);
        remote.Close();
    }

    [Fact]
    public void The_collections_make_one_report_descriptor_and_a_report_is_read_in_the_packets_of_the_bus()
    {
        var hid = new HidInterface(device, null, Patience, new());
        Assert.Equal(2, hid.Descriptor.Collections.Count);
        hid.Send(ReportType.Output, 1, [3], byControl: false, zeroLengthPacket: false);
        Assert.Equal([8, 8, 4], device.ReadMany(3, 0x81, null, Patience).Select(transfer => transfer.Length));
    }

    [Fact]
    public void A_write_that_is_cancelled_before_its_turn_is_never_sent()
    {
        collections[1].MayWrite.Reset();
        var urbs = new[] { UrbRequest.ForWrite(1, [2, 1]), UrbRequest.ForWrite(1, [2, 2]), UrbRequest.ForWrite(1, [2, 3]) };
        var tasks = Array.ConvertAll(urbs, urb => urb.SubmitAsync(device));
        urbs[1].Cancel();
        collections[1].MayWrite.Set();
        Assert.True(SpinWait.SpinUntil(() => tasks.All(task => task.IsCompleted), Patience));
        Assert.Equal([TransferStatus.Success, TransferStatus.Cancelled, TransferStatus.Success], urbs.Select(urb => urb.Status));
        Assert.Equal([[2, 1], [2, 3]], collections[1].Written);
    }

    [Fact]
    public void A_read_that_the_driver_fails_is_an_error_in_its_place_and_no_unplug()
    {
        device.Write([2, 1, 1, 1], 0x01, false, Patience);
        collections[1].FailOneRead(HidFailure.ReadFailed(device.Entry, "errno 12"));
        device.Write([2, 2, 2, 2], 0x01, false, Patience);

        Assert.Equal([2, 1, 1, 1], device.Read(0x81, null, Patience).Data);
        var failure = Assert.Throws<UsbException>(() => device.Read(0x81, null, Patience));
        Assert.Equal(UsbError.IoError, failure.Error);
        Assert.Contains("errno 12", failure.Message);
        Assert.Equal([2, 2, 2, 2], device.Read(0x81, null, Patience).Data);
    }

    [Fact]
    public void After_an_unplug_what_the_driver_had_received_is_still_read()
    {
        device.Write([2, 1, 1, 1], 0x01, false, Patience);
        collections[1].FailOneRead(new DriverFailure(UsbdStatus.DeviceGone));
        Assert.True(SpinWait.SpinUntil(() => device.Session.Stack.IsGone, Patience));
        Assert.Equal([2, 1, 1, 1], device.Read(0x81, null, Patience).Data);
    }

    IReadOnlyList<HidEntry> IHidSystem.List() =>
    [
        new()
        {
            Id = "usb:7-1", Enumeration = 0, VendorId = 0x1209, ProductId = 0x10, Speed = UsbSpeed.Unknown,
            PortPath = "7-1", Bus = 7, Address = 2, Nodes = collections,
        },
    ];

    IReadOnlyList<HidNode> IHidSystem.NodesOf(DeviceEntry entry) => DriverEntry.Match(entry, ((IHidSystem)this).List())?.Nodes ?? [];

    IDisposable IHidSystem.Watch(Action mayHaveChanged) => new Subscription(() => { });

    /// <summary>Echoes its one report.</summary>
    private sealed class Collection(byte id, byte length) : HidNode, IHidChannel
    {
        private readonly BlockingCollection<object> input = [];

        public ConcurrentQueue<byte[]> Written { get; } = [];

        public ManualResetEventSlim MayWrite { get; } = new(true);

        public override byte[] ReportDescriptor =>
            [0x06, 0, 0xFF, 0x09, id, 0xA1, 1, 0x85, id, 0x26, 0xFF, 0, 0x75, 8, 0x95, length, 0x09, 1, 0x81, 2, 0x09, 1, 0x91, 2, 0xC0];

        public bool CanRead => true;

        public int QueueDepth => 512;

        public override IHidChannel Open(DeviceEntry device, ReportDescriptor descriptor) => this;

        public byte[] Read(out bool waited)
        {
            waited = true;
            input.TryTake(out var next, Timeout.Infinite);
            return next is DriverFailure failure ? throw failure : (byte[])next;
        }

        public void FailOneRead(DriverFailure failure) => input.Add(failure);

        public void StopReading() => input.CompleteAdding();

        public void Write(byte reportId, byte[] report, CancellationToken cancellation)
        {
            MayWrite.Wait(cancellation);
            Written.Enqueue(report);
            input.Add(report, cancellation);
        }

        public byte[] Get(ReportType type, byte reportId, int count, CancellationToken cancellation) =>
            throw new DriverFailure(UsbdStatus.Stall);

        public void Set(ReportType type, byte reportId, byte[] report, CancellationToken cancellation) =>
            throw new DriverFailure(UsbdStatus.Stall);

        public void Dispose() => input.Dispose();
    }
}
