using LpcUsb.Devices;
using LpcUsb.Queries;

namespace LpcUsb.Flashing;

/// <summary>
/// Which ports are being flashed, and which applications were left in their boot loaders. The latter lets the same command work again
/// after a failure, although the device that it names is no longer on the bus.
/// </summary>
internal static class FlashedPorts
{
    private const int MostRemembered = 1024;

    private static readonly object Gate = new();
    private static readonly HashSet<string> Reserved = [];
    private static readonly List<Detached> Left = [];

    /// <exception cref="UsbException">Busy.</exception>
    public static IDisposable Reserve(UsbDevice device)
    {
        var port = device.Id;
        lock (Gate)
        {
            if (!Reserved.Add(port))
            {
                throw new UsbException(UsbError.Busy, $"{device.Label} is already being flashed or read. Name it once, or wait for that.");
            }
        }

        return new Subscription(() =>
        {
            lock (Gate)
            {
                Reserved.Remove(port);
            }
        });
    }

    public static void Remember(UsbDevice application, (ushort, ushort) model, UsbDevice bootLoader)
    {
        lock (Gate)
        {
            Left.RemoveAll(known => known.BootLoader.Id == bootLoader.Id);
            Left.RemoveRange(0, Math.Max(0, Left.Count - MostRemembered));
            Left.Add(new(application, model, bootLoader));
        }
    }

    /// <summary>For a board that runs an application again.</summary>
    public static void Forget(UsbDevice running)
    {
        lock (Gate)
        {
            Left.RemoveAll(known => known.BootLoader.Id == running.Id);
        }
    }

    /// <summary>The device itself while it is there; else the boot loader that it was left in.</summary>
    /// <exception cref="UsbException">DeviceGone.</exception>
    public static UsbDevice Follow(UsbDevice device) => device.IsPresent
        ? device
        : Snapshot().Find(known => known.Application.Equals(device) && known.BootLoader.IsPresent)?.BootLoader ?? throw Gone(device);

    /// <summary>The one application that the text names, of those that were left in their boot loaders; else null.</summary>
    public static UsbDevice? FindApplication(string text, CallContext call)
    {
        var waiting = Snapshot().Where(known => known.BootLoader.IsPresent).Select(known => known.Application);
        return new DeviceQuery { Text = text }.Filter([.. waiting], call) is [var only] ? only : null;
    }

    public static IEnumerable<(ushort, ushort)> ModelsOf(UsbDevice device) => Snapshot()
        .Where(known => known.BootLoader.Equals(device)).Select(known => known.Model).Append((device.VendorId, device.ProductId));

    private static UsbException Gone(UsbDevice device) => device.List.Find(device.Id) is { } other
        ? device.Entry.Unplugged().Adding($"Its port now holds {other.Label}; if that is its boot loader, name that.")
        : device.Entry.Unplugged();

    private static List<Detached> Snapshot()
    {
        lock (Gate)
        {
            return [.. Left];
        }
    }

    private sealed record Detached(UsbDevice Application, (ushort, ushort) Model, UsbDevice BootLoader);
}
