using LpcUsb.Transports.LibUsb;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Conformance;

/// <summary>
/// What the libusb transport does for Windows alone, run on Linux's libusb.
/// It shows that the calls are made, not how Windows answers them.
/// </summary>
[Trait("Rig", "usbfs-board")]
public sealed class WindowsBackendTests : IDisposable
{
    private readonly UsbfsBench bench = new(isPaced: false);

    public WindowsBackendTests() => Backend.IsWindows = true;

    public void Dispose()
    {
        Backend.IsWindows = false;
        bench.Dispose();
    }

    [Fact]
    public void The_configuration_comes_from_the_copy_that_libusb_has_parsed()
    {
        Assert.Equal(ReferenceBoard.Descriptors, bench.Device.Entry.ReadCachedDescriptors());
        Assert.Equal([1], bench.Device.Invoke([1]).Data);
    }

    [Fact]
    public void An_interface_is_claimed_before_a_control_transfer()
    {
        bench.Device.Control(StandardRequests.ForDeviceStatus);
        var other = bench.Device.Entry.Open(new());
        var failure = Assert.Throws<UsbException>(() => other.ClaimInterface(0, detachKernelDriver: false));
        other.Close();

        Assert.Contains("Another program holds interface 0", failure.Message);
    }

    [Fact]
    public void A_reset_selects_the_first_settings_again()
    {
        bench.Device.Reset();
        Assert.Equal(1, UsbfsBench.Counter("SetInterface"));
    }
}
