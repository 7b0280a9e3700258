using System.Runtime.InteropServices;
using System.Text;

namespace LpcUsb.Transports.Platform;

/// <summary>Reads macOS' I/O Registry. Any user may, and no device is opened.</summary>
internal static class IoRegistry
{
    private const string IOKit = "/System/Library/Frameworks/IOKit.framework/IOKit";
    private const string CoreFoundation = "/System/Library/Frameworks/CoreFoundation.framework/CoreFoundation";
    private const uint Utf8 = 0x0800_0100;

    // Above the nearest USB device lies its hub, whose serial number is not the device's.
    private static readonly string[] DeviceClasses = ["IOUSBHostDevice", "IOUSBDevice"];

    /// <summary>For each service of a class: what it, or the nearest entry above it up to its USB device, has under each key.</summary>
    public static IReadOnlyList<IReadOnlyDictionary<string, object?>> Read(string serviceClass, string[] keys)
    {
        var services = new List<IReadOnlyDictionary<string, object?>>();
        if (IOServiceGetMatchingServices(0, IOServiceMatching(Terminate(serviceClass)), out var iterator) != 0)
        {
            return services;
        }

        for (var service = IOIteratorNext(iterator); service != 0; service = IOIteratorNext(iterator))
        {
            var line = ClimbFrom(service);
            object? Nearest(string key) => line.Select(entry => ReadValue(entry, key)).FirstOrDefault(value => value is not null);

            services.Add(keys.ToDictionary(key => key, Nearest));
            line.ForEach(entry => _ = IOObjectRelease(entry));
        }

        _ = IOObjectRelease(iterator);
        return services;
    }

    private static List<uint> ClimbFrom(uint service)
    {
        List<uint> line = [service];
        while (!DeviceClasses.Any(name => IOObjectConformsTo(line[^1], Terminate(name)) != 0)
            && IORegistryEntryGetParentEntry(line[^1], Terminate("IOService"), out var parent) == 0)
        {
            line.Add(parent);
        }

        return line;
    }

    private static object? ReadValue(uint entry, string key)
    {
        var name = CFStringCreateWithCString(0, Terminate(key), Utf8);
        var value = IORegistryEntryCreateCFProperty(entry, name, 0, 0);
        CFRelease(name);
        if (value == 0)
        {
            return null;
        }

        var converted = Convert(value);
        CFRelease(value);
        return converted;
    }

    private static object? Convert(nint value)
    {
        const int signed64 = 4;
        if (CFGetTypeID(value) == CFNumberGetTypeID())
        {
            return CFNumberGetValue(value, signed64, out var number) != 0 ? number : null;
        }

        var text = new byte[1024];
        var isText = CFGetTypeID(value) == CFStringGetTypeID() && CFStringGetCString(value, text, text.Length, Utf8) != 0;
        return isText ? Encoding.UTF8.GetString(text, 0, Array.IndexOf(text, (byte)0)) : null;
    }

    private static byte[] Terminate(string text) => Encoding.UTF8.GetBytes(text + "\0");

    [DllImport(IOKit)]
    private static extern nint IOServiceMatching(byte[] name);

    /// <summary>It releases <paramref name="matching"/>.</summary>
    [DllImport(IOKit)]
    private static extern int IOServiceGetMatchingServices(uint mainPort, nint matching, out uint iterator);

    [DllImport(IOKit)]
    private static extern uint IOIteratorNext(uint iterator);

    [DllImport(IOKit)]
    private static extern int IOObjectRelease(uint entry);

    [DllImport(IOKit)]
    private static extern int IOObjectConformsTo(uint entry, byte[] className);

    [DllImport(IOKit)]
    private static extern int IORegistryEntryGetParentEntry(uint entry, byte[] plane, out uint parent);

    [DllImport(IOKit)]
    private static extern nint IORegistryEntryCreateCFProperty(uint entry, nint key, nint allocator, uint options);

    [DllImport(CoreFoundation)]
    private static extern nint CFStringCreateWithCString(nint allocator, byte[] text, uint encoding);

    [DllImport(CoreFoundation)]
    private static extern byte CFStringGetCString(nint value, [Out] byte[] text, nint size, uint encoding);

    [DllImport(CoreFoundation)]
    private static extern byte CFNumberGetValue(nint value, nint type, out long number);

    [DllImport(CoreFoundation)]
    private static extern nuint CFGetTypeID(nint value);

    [DllImport(CoreFoundation)]
    private static extern nuint CFNumberGetTypeID();

    [DllImport(CoreFoundation)]
    private static extern nuint CFStringGetTypeID();

    [DllImport(CoreFoundation)]
    private static extern void CFRelease(nint value);
}
