using LpcUsb.Transports.Platform;
using LpcUsb.Transports.SystemHid;

namespace LpcUsb.Tests.SystemHid;

public class PartsTests
{
    private static readonly WindowsDeviceTree NoTree = new([]);

    [Theory]
    [InlineData(40, 0.01, 0)]
    [InlineData(40, 0.9, 0)]
    [InlineData(64, 0.01, 1)]
    [InlineData(2000, 0.01, 1)]
    public void A_full_queue_is_noticed_once_and_a_reader_that_merely_lags_is_not(int pause, double readMilliseconds, int expected)
    {
        // A report each millisecond, into a queue of 63, with the reader held up after its hundredth.
        var (watch, queued, arrivals, now, alarms) = (new OverflowWatch(63, 1), 0, 0, 0.0, 0);
        for (var read = 0; read < 1000; read++)
        {
            var waited = queued == 0 && Math.Floor(now) == arrivals;
            now = (waited ? arrivals + 1 : now) + readMilliseconds + (read == 100 ? pause : 0);
            (queued, arrivals) = (Math.Min(63, queued + (int)now - arrivals) - 1, (int)now);
            alarms += watch.CountRead(waited, now) ? 1 : 0;
        }

        Assert.Equal(expected, alarms);
    }

    [Theory]
    [InlineData("IOService:/AppleACPIPlatformExpert/PCI0@0/XHC1@14/XHC1@14000000/HS02@14200000/Hub@14200000/AppleUSB20Hub@14200000"
        + "/AppleUSB20HubPort@14230000/Board@14230000/IOUSBHostInterface@2/AppleUserUSBHostHIDDevice", "usb:20-2.3", 2)]
    [InlineData("IOService:/AppleARMPE/arm-io/usb-drd0@2280000/AppleT8103USBXHCI@00000000/usb-drd0-port-hs@00100000/Board@00100000"
        + "/Raw HID@a/AppleUserUSBHostHIDDevice", "usb:0-1", 10)]
    [InlineData("IOService:/IOResources/IOHIDResource/IOHIDResourceDeviceUserClient/IOHIDUserDevice", null, null)]
    public void A_path_of_macOS_gives_the_port_and_the_interface(string path, string? id, int? number)
    {
        var place = HidPlace.OnMacOS(path);
        Assert.Equal((id, number), (place?.Id, (int?)place?.Interface));
    }

    [Fact]
    public void Collections_of_one_device_share_a_place_with_or_without_a_device_tree()
    {
        const string device = @"USB\VID_1209&PID_0002\S1", function = @"USB\VID_1209&PID_0002&MI_01\6&AA&0&0001";
        var tree = new WindowsDeviceTree(
        [
            new(@"USB\ROOT_HUB30\4&1&0&0") { HubOrder = 0 },
            new(device) { ParentId = @"USB\ROOT_HUB30\4&1&0&0", Address = 4 },
            new(function) { ParentId = device, Service = "HidUsb" },
            new(@"HID\VID_1209&PID_0002&MI_01&COL01\7&BB&0&0000") { ParentId = function },
            new(@"HID\VID_1209&PID_0002&MI_01&COL02\7&BB&0&0001") { ParentId = function },
        ]);
        string[] paths = [@"\\?\hid#vid_1209&pid_0002&mi_01&col01#7&bb&0&0000#{guid}",
            @"\\?\hid#vid_1209&pid_0002&mi_01&col02#7&bb&0&0001#{guid}\kbd"];
        string PlaceOfBoth(WindowsDeviceTree known, string serial) =>
            paths.Select(path => HidPlace.OnWindows(path, known, 0x1209, 2, () => serial))
                .Select(place => $"{place.Id} {place.Interface}").Distinct().Single();

        Assert.Equal("usb:1-4 1", PlaceOfBoth(tree, "S1"));
        Assert.Equal("hid:1209-0002-S.1 1", PlaceOfBoth(NoTree, "S*1"));
        Assert.Equal("hid:1209-0002-7.bb.0 1", PlaceOfBoth(NoTree, null));
        Assert.Null(HidPlace.OnWindows(
            @"\\?\hid#{00001124-0000}_vid&0002054c_pid&09cc#8&1&0&0000#{guid}", tree, 0x54C, 0x9CC, () => null));
    }
}
