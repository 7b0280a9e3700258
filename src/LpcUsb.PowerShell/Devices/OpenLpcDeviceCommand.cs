using LpcUsb.Admin;
using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>Opens a device, and takes it from a kernel driver if asked to.</summary>
/// <remarks>
/// <para>Other cmdlets open a device by themselves, so you need this one only to detach a kernel driver, or to learn early that a
/// device cannot be used. The device stays open until Close-LpcDevice, which gives the driver back.</para>
/// <para>On Linux it warns before it takes a hub, a disk that is in use or a network interface that is up. With -WarningAction
/// Stop it then takes nothing.</para>
/// <para>A HID or serial driver need not be detached: what arrives is kept from the moment of opening. A serial port is opened if you
/// name it, or if the device has nothing else to talk to. Windows cannot detach a driver: bind WinUSB to the device instead.</para>
/// <para>While a device is open, LpcUsb remembers for 50 ms which name led to it, so that a loop does not list the devices for each
/// command.</para>
/// <para>A driver that loses one interface may give up the related ones too, as cdc_acm does with the two of a serial port. A sound
/// card or a camera is restarted when its driver gets an interface back.</para>
/// </remarks>
/// <example><code>$board | Open-LpcDevice -DetachKernelDriver -PassThru</code>
/// <para>Takes every interface of the board, from usbhid or any other driver.</para></example>
[Cmdlet(VerbsCommon.Open, "LpcDevice", SupportsShouldProcess = true)]
[OutputType(typeof(UsbDevice))]
public sealed class OpenLpcDeviceCommand : DeviceActionCmdlet
{
    /// <summary>
    /// Claims the interfaces, detaching any kernel driver that holds them. It detaches nothing from a USB/IP device: do that on the
    /// server.
    /// </summary>
    [Parameter]
    public SwitchParameter DetachKernelDriver { get; set; }

    /// <summary>
    /// Claims these interfaces now, and detaches from no other. By default, -DetachKernelDriver takes the interface that was piped
    /// in, or else all.
    /// </summary>
    [Parameter]
    public byte[] Interface { get; set; } = [];

    private protected override void Process(UsbDevice device)
    {
        var interfaces = Interface.Length == 0 && Given.FindInterface(Call) is { } given ? [given] : Interface;
        var harm = DetachKernelDriver ? Topology.FindHarm(device, "Detaching", interfaces, Call) : null;
        if (!this.ShouldProcess(device.Label, DetachKernelDriver ? "Open, detaching kernel drivers" : "Open", harm, asks: false))
        {
            return;
        }

        var configurator = device.OpenSession(Call).Configurator;
        if (DetachKernelDriver && interfaces.Length == 0)
        {
            configurator.ClaimAll(detachKernelDrivers: true, Call);
        }
        else if (interfaces.Length == 0)
        {
            Given.Open(Call);
        }

        foreach (var number in interfaces)
        {
            configurator.Claim(number, DetachKernelDriver, Call);
        }

        PassDeviceOn();
    }
}
