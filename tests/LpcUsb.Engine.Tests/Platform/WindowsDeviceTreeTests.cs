using LpcUsb.Transports.Platform;

namespace LpcUsb.Tests.Platform;

public sealed class WindowsDeviceTreeTests
{
    private const string FirstRoot = @"USB\ROOT_HUB30\4&1A2B3C&0&0", SecondRoot = @"USB\ROOT_HUB30\4&0F0F0F&0&0";
    private const string Hub = @"USB\VID_05E3&PID_0610\5&2D0C5A4&0&2", Probe = @"USB\VID_1FC9&PID_0090\Probe01";
    private const string ProbeHid = @"USB\VID_1FC9&PID_0090&MI_0A\7&AA&0&000A",
        Collection = @"HID\VID_1FC9&PID_0090&MI_0A&COL02\8&BB&0&0001";
    private const string Adapter = @"USB\VID_0403&PID_6001\A50285BI";

    private static readonly WindowsDeviceTree Tree = new(
    [
        new(SecondRoot) { ParentId = @"PCI\VEN_1022&DEV_15E0\2", HubOrder = 2, Address = 0 },
        new(FirstRoot) { ParentId = @"PCI\VEN_8086&DEV_A36D\1", HubOrder = 1, LocationPath = "PCIROOT(0)#PCI(1400)#USBROOT(0)" },
        new(Hub)
        {
            ParentId = FirstRoot.ToLowerInvariant(), HubOrder = 0, Service = "USBHUB3", LocationInformation = "Port_#0002.Hub_#0001",
        },
        new(Probe)
        {
            ParentId = Hub, Service = "usbccgp", BusDescription = "Debug probe", LocationPath = "PCIROOT(0)#USBROOT(0)#USB(2)#USB(14)",
        },
        new(ProbeHid) { ParentId = Probe, Service = "HidUsb" },
        new(Collection) { ParentId = ProbeHid },
        new(@"USB\VID_1FC9&PID_0090&MI_00\7&AA&0&0000") { ParentId = Probe, Service = "usbser", PortName = "COM3" },
        new(@"USB\VID_1FC9&PID_0090&MI_02\7&AA&0&0002") { ParentId = Probe },
        new(Adapter) { ParentId = SecondRoot, Service = "FTDIBUS", Address = 1 },
        new(@"FTDIBUS\VID_0403+PID_6001+A50285BIA\0000") { ParentId = Adapter, Service = "FTSER2K", PortName = "COM12" },
        new(@"USB\VID_1209&PID_0001\LEFT") { ParentId = FirstRoot, Service = "WinUSB", Address = 3 },
        new(@"USB\VID_1209&PID_0001\5&77&0&3") { ParentId = SecondRoot, Address = 3 },
    ]);

    [Fact]
    public void Every_device_has_the_port_path_that_libusb_gives_it() => Assert.Equal(
        ["05e3:0610 1-2 ", "1fc9:0090 1-2.14 Probe01", "0403:6001 2-1 A50285BI", "1209:0001 1-3 LEFT", "1209:0001 2-3 "],
        Tree.Devices.Select(device => $"{device.VendorId:x4}:{device.ProductId:x4} {device.PortPath} {device.SerialNumber}"));

    [Fact]
    public void A_composite_device_has_the_drivers_and_ports_of_its_functions()
    {
        var probe = Tree.OwnerOf(Probe);

        Assert.Equal("Debug probe", probe.Product);
        Assert.Equal(["0 usbser", "2 ", "10 HidUsb"], probe.Interfaces.Select(function => $"{function.Interface} {function.Service}"));
        Assert.Equal(["usbser", "HidUsb"], probe.Drivers);
        Assert.Equal(["COM3"], probe.PortNames);
    }

    [Fact]
    public void A_port_beneath_a_bus_driver_belongs_to_the_device_and_not_to_a_hub()
    {
        Assert.Equal(["COM12"], Tree.OwnerOf(Adapter).PortNames);
        Assert.Equal(["FTDIBUS"], Tree.OwnerOf(Adapter).Drivers);
        Assert.Empty(Tree.OwnerOf(Hub).PortNames);
    }

    [Fact]
    public void A_collection_leads_to_its_device_and_interface()
    {
        var owner = Tree.OwnerOf(Collection.ToLowerInvariant());

        Assert.Equal((Probe, (byte?)10), (owner.InstanceId, owner.FunctionOf(Collection).Interface));
        Assert.Null(Tree.OwnerOf(@"HID\BLUETOOTH\1"));
    }

    [Fact]
    public void The_bus_decides_only_between_twins_in_the_same_port()
    {
        Assert.Equal("LEFT", Tree.Find(0x1209, 0x0001, 1, [3]).SerialNumber);
        Assert.Empty(Tree.Find(0x1209, 0x0001, 2, [3]).Drivers);
        Assert.Null(Tree.Find(0x1209, 0x0001, 3, [3]));
        Assert.Equal(Adapter, Tree.Find(0x0403, 0x6001, 7, [1]).InstanceId);
        Assert.Null(Tree.Find(0x0403, 0x6001, 2, [2]));
    }

    [Fact]
    public void Missing_parents_and_loops_give_devices_without_a_place()
    {
        var tree = new WindowsDeviceTree(
        [
            new(Adapter) { Address = 1 },
            new(Adapter),
            new(Probe) { ParentId = ProbeHid, Address = 2 },
            new(ProbeHid) { ParentId = Probe },
            new(@"USB\VID_12&PID_ZZZZ\1"),
        ]);

        Assert.Equal([Adapter, Probe], tree.Devices.Select(device => device.InstanceId));
        Assert.All(tree.Devices, device => Assert.Null(device.PortPath));
        Assert.Null(tree.Find(0x0403, 0x6001, 1, []));
    }
}
