using LpcUsb.Descriptors;

namespace LpcUsb.Urbs;

/// <summary>What an inventory says of a device. None of it opens the device.</summary>
internal static class EntryFacts
{
    public static string VidPid(this DeviceEntry entry) => $"{entry.VendorId:x4}:{entry.ProductId:x4}";

    public static bool IsHub(this DeviceEntry entry) => entry.ReadClasses().Contains(UsbClass.Hub);

    public static string[] NameClasses(this DeviceEntry entry) => [.. ClassesOf(entry).Select(UsbClass.WordFor)];

    /// <summary><paramref name="product"/> is the device's own name, which goes first.</summary>
    public static string ChooseName(this DeviceEntry entry, string? product) =>
        product?.Trim() is { Length: > 0 } own ? own
        : UsbIds.System.Find(entry.VendorId, entry.ProductId).Product
            ?? entry.InSystem.Name
            ?? ClassesOf(entry).Select(code => UsbClass.NameOf(code)).FirstOrDefault(name => name is not null)
            ?? "USB device";

    public static UsbSpeed FindMaxSpeed(this DeviceEntry entry)
    {
        // A low-speed device has no other speed, and one half of a hub has only its own.
        if (entry.Speed is UsbSpeed.Low or UsbSpeed.Unknown || (entry.IsHub() && entry.InSystem.HasFasterHalf))
        {
            return entry.Speed;
        }

        return new[] { entry.Speed, entry.ProvedSpeed, entry.InSystem.ProvedSpeed }.Max();
    }

    /// <summary>Of the active configuration, or else the first.</summary>
    public static int? FindMaxPowerMilliamps(this DeviceEntry entry)
    {
        if (entry.Capabilities.HasMadeUpDescriptors || entry.ListedDescriptor?.Configurations is not [var first, ..] all)
        {
            return null;
        }

        var active = all.Count == 1 ? null : entry.InSystem.Configuration;
        var chosen = all.FirstOrDefault(configuration => configuration.Value == active) ?? first;

        // The unit of bMaxPower follows from the speed, which the descriptors alone only hint at.
        const int powerAt = 8;
        var unit = entry.Speed >= UsbSpeed.Super ? 8 : 2;
        return entry.Speed == UsbSpeed.Unknown ? chosen.MaxPowerMilliamps : chosen.ByteAt(powerAt) * unit;
    }

    /// <summary>Learns now what could not be learnt once the device has left.</summary>
    public static void Memorize(this DeviceEntry entry) => entry.ChooseName(entry.PeekNames()?.Product);

    // The class 0 only points to the interfaces, and so does Miscellaneous as the device's own class.
    private static IEnumerable<byte> ClassesOf(DeviceEntry entry)
    {
        var codes = entry.ReadClasses().ToList();
        if (codes is [_, .., UsbClass.Miscellaneous])
        {
            codes.RemoveAt(codes.Count - 1);
        }

        return codes.Where(code => code != 0).Distinct();
    }
}
