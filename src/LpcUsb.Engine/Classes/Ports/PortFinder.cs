using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Serial;

namespace LpcUsb.Classes.Ports;

/// <summary>Finds the serial ports of a device, and the one that a user means. It opens no port.</summary>
internal static class PortFinder
{
    /// <summary>Those that a driver of the system's has made, and those whose requests are known.</summary>
    public static List<SerialPort> All(DeviceSession session, CallContext call)
    {
        var settings = session.Configurator.GetActiveInterfaces(call);
        return [.. from setting in settings
                   let function = SerialFunction.Around(setting.Number, settings)
                   where function?.Data == setting
                   let port = new SerialPort(session, function)
                   where port.Route != PortRoute.Unknown
                   select port];
    }

    /// <summary>The ports of a part of a device; at least one.</summary>
    /// <exception cref="UsbException">It has none that can be set.</exception>
    public static List<SerialPort> Of(DevicePart part, CallContext call)
    {
        var session = part.Device.OpenSession(call);
        session.Configurator.EnsureConfigured(call);
        var all = All(session, call);
        var number = part.FindInterface(call) ?? part.Port;
        var chosen = all.FindAll(port => number is null || port.Function.Has(number.Value));
        return chosen.Count > 0 ? chosen : throw (all.Count == 0 ? NoPort(session, call) : new UsbException(UsbError.InvalidEndpoint,
            $"Interface {number} of {part.Device.Label} is no serial port's. Choose from: {string.Join(", ", all)}."));
    }

    /// <exception cref="UsbException">The part has no port, or several.</exception>
    public static SerialPort Single(DevicePart part, CallContext call)
    {
        var ports = Of(part, call);
        return ports.Count == 1 ? ports[0] : ports.Find(port => port.IsReplayed) ?? throw new UsbException(UsbError.InvalidEndpoint,
            $"{part.Device.Label} has several serial ports: {string.Join(", ", ports)}. Name one, or choose with -Interface.");
    }

    /// <summary>The port whose data pipes are the part's default ones; null leaves that to the usual rule.</summary>
    public static SerialPort? MeantByDefault(DevicePart part, DeviceSession session, CallContext call)
    {
        var ports = All(session, call);
        if (part.Interface is { } number)
        {
            return ports.Find(port => port.IsStream && port.Function.Has(number));
        }

        if (part.Port is { } named)
        {
            return ports.Find(port => port.Function.Has(named));
        }

        // A disk beside the port is the system's, and a replay has only what was recorded.
        var others = session.Configurator.GetActiveInterfaces(call).Where(setting => setting.Class != UsbClass.MassStorage);
        return ports.FindAll(port => port.IsStream) is [var only]
            && (only.IsReplayed || others.All(setting => setting.Endpoints.Count == 0 || only.Function.Has(setting.Number)))
            ? only
            : null;
    }

    private static UsbException NoPort(DeviceSession session, CallContext call)
    {
        var label = session.Device.Label;
        var settings = session.Configurator.GetActiveInterfaces(call);
        var mayBeChip =
            settings.Any(setting => setting.Class == UsbClass.Vendor && SerialFunction.Around(setting.Number, settings) is not null);
        var wayOut = session.Entry.SystemDrivers.Count == 0
            ? "use it through its driver, on the computer that it is plugged into"
            : "let its driver have it: run Close-LpcDevice if you detached that, or install it";
        return new(UsbError.NotSupported, mayBeChip
            ? $"{label} is neither a CDC-ACM port nor an FTDI chip, and no serial driver holds it. If it is a serial chip, {wayOut}. "
                + "Or send the chip's own requests with Invoke-LpcControl."
            : $"{label} has no serial port. Get-LpcInterface shows what it has.");
    }
}
