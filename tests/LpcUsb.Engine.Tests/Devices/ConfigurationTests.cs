using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Text;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Devices;

public sealed class ConfigurationTests : IDisposable
{
    // Configuration 1: interface 0 with interrupt 0x81; interface 1 with nothing, or in setting 1 bulk 0x82 and isochronous 0x83.
    // Configuration 5: interfaces 0 and 2, with bulk 0x81 and 0x84.
    private const string Descriptors = "120100020000004009120300000100000002"
        + " 090239000201008032 090400000103000000 07058103080001 090401000002020000 09040101020A000000 07058202400000 07058301000101"
        + " 090229000205008032 0904000001FF000000 07058102400000 0904020001FF000000 07058402400000";

    private readonly Babbler firmware = new();
    private readonly UsbDevice device;

    public ConfigurationTests()
    {
        var descriptor = DescriptorParser.ParseDevice(Hex.Parse(Descriptors));
        var twin = UsbHost.VirtualTransport.Add(descriptor, new DeviceNames(null, null, null), firmware, UsbSpeed.Full, isPaced: false);
        device = UsbHost.DeviceOf(twin);
    }

    public void Dispose() => UsbHost.RemoveVirtualDevice(device);

    [Fact]
    public void An_alternate_setting_brings_its_pipes_and_leaves_other_interfaces_alone()
    {
        Assert.Contains("-Interface 1 -AlternateSetting 1", Fails(UsbError.InvalidEndpoint, () => device.Read(0x82)));
        device.Read(0x81, 1);

        Assert.Equal([0x82, 0x83], Change(null, null, [1]).Select(pipe => pipe.Endpoint));
        Assert.Equal([0x82, 0x82], device.Read(0x82).Data);
        Assert.Equal(1, device.GetPipe(0x81).KeptBytes);

        Assert.Empty(Change(null, [1], null));
        Assert.Equal([0x81], device.GetPipes().Select(pipe => pipe.Endpoint));
    }

    [Fact]
    public void An_isochronous_pipe_is_no_default_beside_a_bulk_one_and_takes_no_exchange()
    {
        device.SelectInterface(1, 1);
        Assert.Equal(TransferType.Isochronous, device.GetPipe(0x83).TransferType);
        Assert.Equal(0x82, LpcUsb.Devices.Pipes.PipeSelector.OpenInPipe(new DevicePart(device) { Interface = 1 }, null, new()).Address);
        Fails(UsbError.NotSupported, () => device.Invoke([1], inEndpoint: 0x83));
    }

    [Fact]
    public void The_default_pipe_is_the_interrupt_one_unless_several_interfaces_offer_one()
    {
        device.SelectInterface(1, 1);
        Assert.Equal(0x81, device.Read().Endpoint);
        Assert.Contains("Send-LpcReport", Fails(UsbError.InvalidEndpoint, () => device.Write([1])));

        device.SelectConfiguration(5);
        Assert.Contains("0x81 (bulk IN, interface 0), 0x84 (bulk IN, interface 2)", Fails(UsbError.InvalidEndpoint, () => device.Read()));
    }

    [Fact]
    public async Task Another_configuration_cancels_what_is_pending_and_is_remembered_by_the_device()
    {
        firmware.PacketLength = null;
        var pending = UrbRequest.ForRead(0x81).SubmitAsync(device);
        Change(5, [0, 2], [0]);
        Assert.Equal(TransferStatus.Cancelled, (await pending).Status);

        device.Close();
        Assert.Equal(5, device.GetConfiguration().Value);
        Assert.Equal(TransferType.Bulk, device.GetPipe(0x81).TransferType);
    }

    [Fact]
    public void No_pipe_takes_work_while_the_configuration_changes()
    {
        device.Read();
        var meanwhile = new List<Pipe>();
        device.Layers.Add(new DuringSelection(() => meanwhile.AddRange(device.Session.Configurator.KnownPipes)));
        device.SelectConfiguration(1, force: true);

        Assert.True(Assert.Single(meanwhile).IsSuspended);
        Assert.Equal(0x81, device.Read().Endpoint);
    }

    [Fact]
    public void A_device_left_unconfigured_gets_its_first_configuration_at_the_first_read()
    {
        device.SelectConfiguration(0);
        device.Close();

        Assert.Equal(0x81, device.Read().Endpoint);
        Assert.Equal(1, device.GetConfiguration().Value);
    }

    [Fact]
    public void Interfaces_are_found_by_any_mix_of_criteria()
    {
        var configuration = device.GetConfiguration();
        Assert.Equal([0, 1], configuration.FindInterfaces(number: 1).Select(setting => setting.AlternateSetting));
        Assert.Equal(1, Assert.Single(configuration.FindInterfaces(@class: 2, subClass: 2, protocol: 0)).Number);
        Assert.Empty(configuration.FindInterfaces(alternateSetting: 1, @class: 3));
    }

    [Fact]
    public void A_packet_that_is_too_large_is_an_overflow_with_its_bytes()
    {
        firmware.PacketLength = 9;
        var failure = Assert.Throws<UsbException>(() => device.Read());

        Assert.Equal((UsbError.Overflow, 8), (failure.Error, ((Transfer)failure.Target).Length));
        Assert.Equal(1, device.GetPipe(0x81).Errors);
    }

    private static string Fails(UsbError expected, Action action)
    {
        var failure = Assert.Throws<UsbException>(action);
        Assert.Equal(expected, failure.Error);
        return failure.Message;
    }

    private IReadOnlyList<UsbPipe> Change(byte? value, byte[] interfaces, byte[] settings) =>
        new ConfigurationChange(value, interfaces, settings, new PolicyChange(), Force: false).Apply(device, new());

    private sealed class DuringSelection(Action look) : IUrbLayer
    {
        public void OnSubmit(Urb urb)
        {
            if (urb.Function == UrbFunction.SelectConfiguration)
            {
                look();
            }
        }
    }

    /// <summary>Fills packets with the endpoint's address, or with no length stays silent.</summary>
    private sealed class Babbler : IVirtualFirmware
    {
        public int? PacketLength { get; set; } = 2;

        public byte[] Control(VirtualDevice device, SetupPacket setup, byte[] data) => null;

        public ArraySegment<byte>? Send(VirtualDevice device, byte endpoint) =>
            PacketLength is { } length ? new ArraySegment<byte>([.. Enumerable.Repeat(endpoint, length)]) : default(ArraySegment<byte>?);

        public bool Receive(VirtualDevice device, byte endpoint, ArraySegment<byte> packet) => true;

        public void Restart()
        {
        }
    }
}
