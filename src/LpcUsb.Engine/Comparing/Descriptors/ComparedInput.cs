using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Tracing;

namespace LpcUsb.Comparing;

/// <summary>One side of a comparison as it was given, which may describe several devices.</summary>
/// <param name="Name">For messages: a device's label, a quoted path, or which side it is.</param>
/// <param name="Sets">At least one.</param>
internal sealed record ComparedInput(string Name, IReadOnlyList<InputSet> Sets)
{
    private const int MostListed = 20;

    /// <summary>It was read from a device, so its bytes are exact, and its strings too but for zeros at their end.</summary>
    public bool IsLive { get; init; }

    /// <summary>The types of descriptor that a device was asked for, and said that it has not.</summary>
    public HashSet<byte> RefusedTypes { get; } = [];

    /// <summary>The same for strings, by their index.</summary>
    public HashSet<byte> RefusedStrings { get; } = [];

    /// <summary>The same for report descriptors, by their interface.</summary>
    public HashSet<byte> RefusedReports { get; } = [];

    /// <summary>The one device of each side: the only one, the one that the filter names, or the one that both sides have.</summary>
    /// <exception cref="UsbException">That leaves none, or several.</exception>
    public static Sides<InputSet> Choose(Sides<ComparedInput> inputs, Sides<CaptureFilter?> filters)
    {
        var candidates = Sides.Of(side => inputs[side].Candidates(filters[side]));
        return Sides.Of(side =>
        {
            var own = candidates[side];
            var shared = own.FindAll(set => IdsOf(set) is { } ids && candidates[side.Other()].Exists(other => IdsOf(other) == ids));
            return (own, shared) switch
            {
                ([var only], _) => only,
                (_, [var only]) => only,
                _ => throw new UsbException(UsbError.AmbiguousDevice,
                    $"There are {own.Count} devices in {inputs[side].Name}. Choose with -Device from: {List(own)}; "
                    + "or give one of those that ConvertFrom-LpcDescriptor gives."),
            };
        });
    }

    private static (ushort Vendor, ushort Product)? IdsOf(InputSet set) =>
        set.Device is { } device ? (device.WordAt(8), device.WordAt(10)) : set.Ids;

    private static string List(IEnumerable<InputSet> sets) => ListText.FirstOf(sets.Select(Describe), MostListed);

    private static string Describe(InputSet set)
    {
        var ids = IdsOf(set) is var (vendor, product)
            ? $"{vendor:x4}:{product:x4}"
            : SafeText.ForTerminal(set.Label ?? "one with no ids", 60);
        return set.Bus is null ? ids : $"'{set.Bus}.{set.DeviceAddress}' ({ids})";
    }

    private List<InputSet> Candidates(CaptureFilter? filter)
    {
        if (filter is null || Sets.Count == 1)
        {
            // Configurations for other modes stand beside their device.
            return [.. Sets.Any(set => set.Device is not null) ? Sets.Where(set => set.Device is not null) : Sets];
        }

        var matching = Sets.Where(set => filter.Matches(set.Bus, set.DeviceAddress, IdsOf(set)?.Vendor, IdsOf(set)?.Product)).ToList();
        return matching.Count > 0 ? matching : throw new UsbException(UsbError.DeviceNotFound,
            $"There is no such device in {Name}. Choose with -Device from: {List(Sets)}.");
    }
}
