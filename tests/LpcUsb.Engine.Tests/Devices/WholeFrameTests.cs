using System.Collections.Concurrent;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Writing;
using LpcUsb.Tests.UsbIp;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;
using static LpcUsb.Tests.Virtual.VirtualRack;

namespace LpcUsb.Tests.Devices;

/// <summary>
/// The URBs that a high-speed isochronous pipe makes on a system that takes only whole frames, as Windows and macOS do.
/// </summary>
public sealed class WholeFrameTests : IDisposable, IUsbTransport, IUrbLayer
{
    private readonly VirtualTransport transport = new();
    private readonly ConcurrentQueue<int> packetCounts = [];
    private readonly UsbDevice device;

    public WholeFrameTests()
    {
        var endpoints = MadeUpDescriptors.Configuration([(0x83, TransferType.Isochronous, 4), (0x03, TransferType.Isochronous, 4)]);
        new Blueprint(MadeUpDescriptors.Device(null, [endpoints]), new()) { Speed = UsbSpeed.High }
            .PlugInto(transport, new(null, null, null), isPaced: true);
        device = new DeviceList(this, PipeKinds.All).Refresh(new()).Single();
        device.Layers.Add(this);
    }

    string IUsbTransport.Name => transport.Name;

    public void Dispose() => device.Close();

    [Fact]
    public void A_read_is_rounded_up_and_keeps_no_surplus()
    {
        Assert.Equal(67, device.ReadMany(67, 0x83, null, Patience).Count());
        device.GetPipe(0x83).MaximumTransferSize = 4;
        Assert.Equal(9, device.ReadMany(9, 0x83, null, Patience).Count());

        Assert.Equal([64, 8, 8, 8], packetCounts);
        Assert.True(device.OpenInPipe(0x83, new()).Buffer.IsEmpty);
    }

    [Fact]
    public void Single_packets_are_gathered_so_that_only_the_last_URB_is_a_part_of_a_frame()
    {
        using var writer = new PipeWriter(device.OpenOutPipe(0x03, new()), Patience, new());
        writer.Write(new byte[4 * 803], terminate: false);
        Enumerable.Range(0, 200).ToList().ForEach(_ => writer.Write([1], terminate: false));
        writer.Flush();

        // A machine that stands still for 100 ms causes an underrun, after which a new stream begins.
        Assert.Equal(1003, packetCounts.Sum());
        Assert.InRange(packetCounts.SkipLast(1).Count(count => count % 8 != 0), 0, device.GetPipe(0x03).Underruns);
    }

    [Fact]
    public async Task A_users_URB_has_a_frame_by_default_and_is_refused_with_a_part_of_one()
    {
        Assert.Equal(8, (await UrbRequest.ForRead(0x83).SubmitAsync(device)).Packets.Count);
        var refusal = Rack.Fails(UsbError.InvalidData, () => UrbRequest.ForRead(0x83).InPackets(12, null).SubmitAsync(device));
        Assert.Contains("multiple of 8", refusal.Message);
    }

    void IUrbLayer.OnSubmit(Urb urb)
    {
        if (urb.Packets is { } packets)
        {
            packetCounts.Enqueue(packets.Length);
        }
    }

    IDisposable IUsbTransport.Watch(Action mayHaveChanged) => transport.Watch(mayHaveChanged);

    IReadOnlyList<DeviceEntry> IUsbTransport.List(CallContext call) =>
    [
        .. transport.List(call).Select(inner => new Entry(inner)
        {
            Id = inner.Id, Enumeration = inner.Enumeration, VendorId = 0, ProductId = 0,
            Speed = inner.Speed, PortPath = "1", Bus = 1, Address = 1,
        }),
    ];

    private sealed class Entry(DeviceEntry inner) : DeviceEntry
    {
        public override TransportCapabilities Capabilities => inner.Capabilities with { NeedsWholeFrames = true };

        public override IDeviceConnection Open(CallContext call) => inner.Open(call);
    }
}
