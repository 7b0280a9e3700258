using LpcUsb.Text;

namespace LpcUsb.Urbs;

/// <summary>The one guard before a device is detached, reset, blocked, switched off or exported: what the system would lose.</summary>
/// <param name="Warning">Names it all.</param>
/// <param name="RisksData">Whether a disk or a network is in use, and not only a hub.</param>
internal sealed record Harm(string Warning, bool RisksData)
{
    private const int MostNamed = 20;

    /// <summary>Null if nothing would be lost.</summary>
    /// <param name="device">What is acted on.</param>
    /// <param name="doing">Such as "Detaching".</param>
    /// <param name="interfaces">Those of <paramref name="device"/> that are touched; none means all.</param>
    /// <param name="behind">For a hub, all that hangs on it.</param>
    public static Harm? Of(DeviceEntry device, string doing, IReadOnlyList<byte> interfaces, IEnumerable<DeviceEntry> behind)
    {
        List<string> uses = [.. device.InSystem.FindUses(interfaces).Distinct(), .. UsesOf(behind)];
        var isHubInUse = device.IsHub() && device.ReadDrivers().Length > 0;
        string[] hub = isHubInUse ? ["it is a hub, on which every device behind it depends"] : [];
        return Describe($"{device}", doing, [.. hub, .. uses], risksData: uses.Count > 0);
    }

    /// <summary>For ports, with all that hangs on them.</summary>
    public static Harm? Of(string ports, string doing, IEnumerable<DeviceEntry> behind) =>
        Describe(ports, doing, [.. UsesOf(behind)], risksData: true);

    private static IEnumerable<string> UsesOf(IEnumerable<DeviceEntry> devices) =>
        devices.SelectMany(device => device.InSystem.FindUses([]).Distinct().Select(use => $"on {device}, {use}"));

    private static Harm? Describe(string subject, string doing, List<string> uses, bool risksData)
    {
        var named = string.Join("; ", uses.Take(MostNamed).Select(use => SafeText.ForTerminal(use)));
        var rest = uses.Count > MostNamed ? $"; and {uses.Count - MostNamed} more" : "";
        var advice = risksData ? ", and data may be lost. First unmount or stop what depends on it" : "";
        var warning = $"The system is using {subject}: {named}{rest}. {doing} cuts that off at once{advice}.";
        return uses.Count == 0 ? null : new(warning, risksData);
    }
}
