using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Tracing;

namespace LpcUsb.Transports.Virtual;

/// <summary>Picks the device to clone from an input that describes several, as lsusb's report of a whole computer does.</summary>
internal static class SetChooser
{
    private const int MostListed = 20;

    /// <exception cref="UsbException">No device matches, or several do.</exception>
    public static InputSet Choose(IReadOnlyList<InputSet> sets, CaptureFilter? filter)
    {
        // Whole devices go before loose descriptors, and before the hubs that they hang from.
        var likeliest = sets.Where(set => filter is null || Matches(set, filter))
            .GroupBy(set => (IsLoose: set.Device is null, IsHub: set.Device?.ByteAt(4) == UsbClass.Hub))
            .OrderBy(alike => alike.Key)
            .FirstOrDefault()?.ToList();
        return likeliest switch
        {
            [var only] => only,
            null => throw new UsbException(UsbError.DeviceNotFound,
                $"The input has no such device. Choose with -Device from: {List(sets)}."),
            _ => throw new UsbException(UsbError.AmbiguousDevice,
                $"The input has {likeliest.Count} devices that could be cloned. Choose with -Device from: {List(likeliest)}; "
                + "or pipe one of those that ConvertFrom-LpcDescriptor gives."),
        };
    }

    private static (ushort Vendor, ushort Product)? IdsOf(InputSet set) =>
        set.Device is { } device ? (device.WordAt(8), device.WordAt(10)) : set.Ids;

    private static bool Matches(InputSet set, CaptureFilter filter) =>
        filter.Matches(set.Bus, set.DeviceAddress, IdsOf(set)?.Vendor, IdsOf(set)?.Product);

    private static string List(IReadOnlyList<InputSet> sets) => ListText.FirstOf(sets.Select(Describe), MostListed);

    private static string Describe(InputSet set)
    {
        var ids = IdsOf(set) is var (vendor, product) ? $"{vendor:x4}:{product:x4}" : null;
        var place = set.Bus is not null ? $"'{set.Bus}.{set.DeviceAddress}'" : set.DeviceAddress is { } address ? $"'{address}'" : null;
        return place is not null && ids is not null
            ? $"{place} ({ids})"
            : place ?? ids ?? SafeText.ForTerminal(set.Label ?? "one with no ids", 60);
    }
}
