using System.Runtime.InteropServices;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Queries;
using LpcUsb.Text;
using LpcUsb.Transports.LibUsb;
using LpcUsb.Transports.Platform;
using LpcUsb.Transports.SystemHid;
using LpcUsb.Transports.SystemSerial;
using LpcUsb.Urbs;

namespace LpcUsb;

/// <summary>
/// Finds out what stands between this user and the hardware. It opens devices for a moment, but no serial port, and claims and sends
/// nothing.
/// </summary>
internal static class EnvironmentCheck
{
    private const string LibUsb = "libusb";

    /// <summary>
    /// One finding: an Error if no hardware can be used at all. It lists the devices, which are then
    /// <c>UsbHost.Hardware.Present</c>.
    /// </summary>
    public static Finding CheckLibUsb(CallContext call)
    {
        try
        {
            var count = UsbHost.Hardware.Refresh(call).Count(device => device.Entry is LibUsbEntry);
            var api = UsbHost.LocalTransport.BusFailure is { } failure ? throw failure : LibUsbApi.Load();
            var message = $"libusb {api.Version} ({RuntimeInformation.ProcessArchitecture}) was loaded from {api.Path}, "
                + $"and lists {count} device{(count == 1 ? "" : "s")}.";
            var fix = Backend.IsWindows && !api.HasRawIo
                ? "For fast streams, use libusb 1.0.30 or later: with this one WinUSB passes a pipe's reads to the bus one at a time."
                : null;
            return new("Libusb", Severity.Information, message, fix, source: LibUsb);
        }
        catch (UsbException failure)
        {
            var severity = UsbHost.Hardware.Present.Any(device => device.Entry is DriverEntry) ? Severity.Warning : Severity.Error;
            return From(failure, failure.Error == UsbError.LibusbNotFound ? "LibusbNotFound" : "NoUsbSupport", severity, LibUsb);
        }
    }

    public static Finding NotFound(DeviceQuery query) =>
        From(query.NotFound(), nameof(UsbError.DeviceNotFound), Severity.Error, query.ToString());

    /// <summary>The devices that match but are in no list, because Windows has no driver for them.</summary>
    public static IReadOnlyList<Finding> CheckUnlisted(DeviceQuery query, bool isWanted) =>
        [.. UnlistedDevices.Explain(query).Select(unlisted => CannotOpen(unlisted.Failure, isWanted, unlisted.Source))];

    /// <summary>Nobody scripts a hub by accident, so a general check leaves out those that are not blocked.</summary>
    public static bool IsOfNoInterest(UsbDevice device) => device.Entry is LibUsbEntry && device.Entry.IsHub() && device.IsEnabled;

    /// <summary><paramref name="isWanted"/>: the user named this device, so that being unable to open it is an Error.</summary>
    public static IReadOnlyList<Finding> CheckDevice(UsbDevice device, bool isWanted, CallContext call)
    {
        var source = SafeText.ForTerminal($"{device.Label} {device.Entry.Names?.Product}".TrimEnd());
        if (!device.IsEnabled)
        {
            return [CannotOpen(device.Entry.Blocked(), isWanted, source)];
        }

        if (device.Entry.SystemDrivers.OfType<SystemHidDriver>().FirstOrDefault() is not { } driver)
        {
            return [Ready($"A device of the {device.Transport} transport needs no libusb, driver or permission.", source)];
        }

        var nodes = driver.NodesOf(device.Entry);
        var findings = nodes.Count == 0 ? [] : CheckHidDriver(device.Entry, nodes, isWanted, source);
        var held = device.Entry.FindHeld().ToList();
        var portNames = held.Select(holder => holder.PortName).OfType<string>().Distinct().ToList();
        findings.AddRange(portNames.Select(name => CheckPort(device, name, isWanted, source)).OfType<Finding>());

        var throughDriver = held.Select(holder => (int)holder.Number).Distinct().ToList();
        var needsBus = held.Count == 0 || LibUsbEntry.SettingsIn(device.Entry.ReadCachedDescriptors())
            .Any(setting => !throughDriver.Contains(setting.Number));
        if (device.Entry is LibUsbEntry entry && needsBus)
        {
            findings.AddRange(CheckBus(device, entry, throughDriver, isWanted && held.Count == 0, source, call));
        }

        var usable = needsBus ? $"interface {string.Join(", ", throughDriver)} of this device" : "this device";
        var drivers = string.Join(" and ", held.Select(holder => holder.Driver.Name).Distinct());
        var ports = portNames.Count == 0 ? "" : $", as {string.Join(" and ", portNames)}";
        var message = held.Count == 0
            ? "You can open this device, and no driver is in the way."
            : $"You can use {usable} through the system's {drivers}{ports}.";
        return findings.Count > 0 ? findings : [Ready(message, source)];
    }

    // The port is not opened, since that can restart the board. Windows tells of a holder only then.
    private static Finding? CheckPort(UsbDevice device, string name, bool isWanted, string source)
    {
        var isOurs = device.Session is { IsAlive: true } session && session.Connection.HasOpen(name);
        var obstacle = isOurs || Os.IsWindows ? null : TtyAccess.FindObstacle(new(device.Entry, name));
        return obstacle is null ? null
            : obstacle.Error == UsbError.Busy ? From(obstacle, "HeldByProgram", Severity.Warning, source)
            : CannotOpen(obstacle, isWanted, source);
    }

    private static Finding Ready(string message, string source) =>
        new("DeviceReady", Severity.Information, message, null, source: source);

    private static List<Finding> CheckHidDriver(DeviceEntry entry, IReadOnlyList<HidNode> nodes, bool isWanted, string source)
    {
        try
        {
            var isKept = false;
            foreach (var node in nodes)
            {
                var descriptor = ReportDescriptorParser.Parse(node.ReportDescriptor);
                using var channel = node.Open(entry, descriptor);
                isKept |= !channel.CanRead && descriptor.LongestOf(ReportType.Input) > 0;
            }

            return isKept ? [From(HidAdvice.InputIsKept(entry), "HeldByDriver", Severity.Warning, source)] : [];
        }
        catch (UsbException failure)
        {
            return [CannotOpen(failure, isWanted, source)];
        }
    }

    private static List<Finding> CheckBus(
        UsbDevice device, LibUsbEntry entry, List<int> throughDriver, bool isWanted, string source, CallContext call)
    {
        var findings = new List<Finding>();
        var holders = Sysfs.Drivers(entry.PortPath).ToDictionary(bound => bound.Interface, bound => bound.Driver == Sysfs.Program);
        try
        {
            // Windows allows one handle, so an open device is not opened again.
            foreach (var number in device.IsOpen ? [] : ProbeKernelDrivers(entry, call))
            {
                holders[number] = false;
            }
        }
        catch (UsbException failure)
        {
            findings.Add(CannotOpen(failure, isWanted, source));
        }

        // A composite device opens as soon as one of its functions has a driver.
        findings.AddRange(
            from function in (findings.Count == 0 ? entry.FindIn(WindowsDeviceTree.Read())?.Interfaces : null) ?? []
            where function.Service is null
            select CannotOpen(
                LibUsbFailures.ForClaim(entry, function.Interface ?? 0, LibUsbError.NotSupported), isWanted: false, source));

        // A program that holds an interface of a device that we have open is most likely this one.
        findings.AddRange(
            from holder in holders
            where !(holder.Value && device.IsOpen) && !throughDriver.Contains(holder.Key)
            let failure = LibUsbFailures.ForHeldInterface(entry, holder.Key, heldByKernel: !holder.Value)
            select From(failure, holder.Value ? "HeldByProgram" : "HeldByDriver", Severity.Warning, source));
        return findings;
    }

    private static List<int> ProbeKernelDrivers(LibUsbEntry entry, CallContext call)
    {
        var connection = (LibUsbConnection)entry.Open(call);
        try
        {
            var known = entry.ReadCachedDescriptors() is { } cached
                ? LibUsbEntry.SettingsIn(cached).Select(setting => (int)setting.Number).Distinct()
                : Enumerable.Range(0, LibUsbConnection.MostInterfaces);
            return [.. known.Where(connection.IsHeldByKernel)];
        }
        finally
        {
            connection.Close();
        }
    }

    private static Finding CannotOpen(UsbException failure, bool isWanted, string source)
    {
        var rule = failure.IsBlocked ? "DeviceBlocked" : failure.Error == UsbError.NotSupported ? "NoUsableDriver" : $"{failure.Error}";
        return From(failure, rule, isWanted ? Severity.Error : Severity.Warning, source);
    }

    // An error's first sentence is its cause, and the rest its remedy.
    private static Finding From(UsbException failure, string rule, Severity severity, string source)
    {
        var parts = failure.Message.Split([". "], 2, StringSplitOptions.None);
        return new(rule, severity, parts[0].TrimEnd('.') + ".", parts.ElementAtOrDefault(1), source: source);
    }
}
