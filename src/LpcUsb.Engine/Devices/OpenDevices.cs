namespace LpcUsb.Devices;

/// <summary>The devices that this process has opened, on any transport.</summary>
internal static class OpenDevices
{
    private static readonly HashSet<UsbDevice> Devices = [];

    public static IReadOnlyList<UsbDevice> All
    {
        get
        {
            lock (Devices)
            {
                return [.. Devices];
            }
        }
    }

    public static void Add(UsbDevice device)
    {
        lock (Devices)
        {
            Devices.Add(device);
        }
    }

    public static void Remove(UsbDevice device)
    {
        lock (Devices)
        {
            Devices.Remove(device);
        }
    }

    public static void CloseAll()
    {
        foreach (var device in All)
        {
            device.Lifecycle.Close(new CallContext());
        }
    }
}
