using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Queries;
using LpcUsb.Transports.UsbIp;

namespace LpcUsb.Commands;

/// <summary>Checks that libusb, permissions and drivers let you use your devices.</summary>
/// <remarks>
/// <para>Reports whether libusb is found and which version it is, then for each device whether you can open it and which driver
/// or program holds it. A HID interface needs no libusb, and is checked through the system's driver. On Windows it also finds the
/// devices that have no driver, which Get-LpcDevice does not list. Each problem comes with its fix. Devices are opened for a
/// moment, but nothing is claimed or sent.</para>
/// <para>A device that you cannot open is an Error if you named it, and a Warning in a check of all devices, which leaves out hubs.
/// The rules are Libusb, LibusbNotFound, NoUsbSupport, DeviceNotFound, DeviceReady, DeviceBlocked, AccessDenied, NoUsableDriver,
/// HeldByDriver and HeldByProgram; any other failure to open has its error id as its rule.</para>
/// <para>It leaves a serial port closed. On Linux it finds a missing group, and a program that has the port. Windows and macOS tell
/// of such a program only when the port is opened.</para>
/// </remarks>
/// <example><code>Test-LpcEnvironment</code><para>Checks libusb and every device.</para></example>
/// <example><code>Test-LpcEnvironment 1209:0001 | Where-Object Severity -NE Information</code>
/// <para>Shows only what is in the way of one board.</para></example>
[Cmdlet(VerbsDiagnostic.Test, "LpcEnvironment")]
[OutputType(typeof(Finding))]
public sealed class TestLpcEnvironmentCommand : DeviceQueryCmdlet
{
    private bool hasLibUsb;

    private protected override void Begin()
    {
        var finding = EnvironmentCheck.CheckLibUsb(Call);
        hasLibUsb = finding.Severity == Severity.Information;
        WriteObject(finding);
    }

    private protected override void Process(DeviceQuery query, UsbDevice? only)
    {
        var isWanted = only is not null || query != new DeviceQuery();
        var devices = only is not null ? query.Filter([only], Call) : Find(query);
        var unlisted = only is null ? EnvironmentCheck.CheckUnlisted(query, isWanted) : [];
        WriteObject(unlisted, enumerateCollection: true);
        if (devices.Count + unlisted.Count == 0 && isWanted && (hasLibUsb || UsbHost.Hardware.Present.Count > 0))
        {
            WriteObject(EnvironmentCheck.NotFound(query));
        }

        foreach (var device in devices.Where(device => isWanted || !EnvironmentCheck.IsOfNoInterest(device)))
        {
            WriteObject(EnvironmentCheck.CheckDevice(device, isWanted, Call), enumerateCollection: true);
        }
    }

    // This computer's devices have just been listed, and on Windows that is slow.
    private IReadOnlyList<UsbDevice> Find(DeviceQuery query) => UsbIpId.Parse(query.Text) is null
        ? query.Filter([.. UsbHost.Hardware.Present, .. UsbHost.Virtual.Refresh(Call)], Call)
        : UsbHost.Find(query, Call);
}
