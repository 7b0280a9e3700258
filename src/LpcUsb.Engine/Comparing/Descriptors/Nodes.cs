using LpcUsb.Descriptors;
using LpcUsb.Text;

namespace LpcUsb.Comparing;

/// <summary>What a comparison asks of a decoded descriptor.</summary>
internal static class Nodes
{
    private const int MostBytesShown = 32, MostFields = 6;

    /// <summary>Whether its input left out descriptors that belong beneath it.</summary>
    public static bool IsIncomplete(this Descriptor node) => node.Names.Origin?.IsIncomplete(node.Offset) is true;

    /// <summary>Whether its input left out any of these bytes, counted from its start.</summary>
    public static bool IsUnknown(this Descriptor node, int at, int size = 1) =>
        node.Names.Origin?.IsUnknown(node.Offset + at, size) is true;

    /// <summary>Of its fields, without its children.</summary>
    public static int OwnLength(this Descriptor node) => node.Fields is [.., var last] ? last.Offset + last.Size - node.Offset : 0;

    /// <summary>As hex, with "??" for a byte that was left out.</summary>
    public static string Show(this Descriptor node, int at, int size) => string.Join(
        " ", Enumerable.Range(at, size).Select(index => node.IsUnknown(index) ? "??" : $"{node.ByteAt(index):X2}"));

    /// <summary>For a descriptor that only one side has.</summary>
    public static string Summarize(this Descriptor node) => node switch
    {
        InterfaceDescriptor setting => Summarize([setting]),
        EndpointDescriptor endpoint => $"{endpoint.TransferType} {(endpoint.Direction == Direction.In ? "IN" : "OUT")}, "
            + $"{endpoint.MaxPacketSize} bytes",
        ConfigurationDescriptor configuration =>
            Count(configuration.Interfaces.Select(each => each.Number).Distinct().Count(), "interface"),
        _ when node.Fields.Count > 3 =>
            ListText.FirstOf(node.Fields.Skip(2).Where(field => field.Name != "bDescriptorSubtype"), MostFields),
        _ => node.Show(0, Math.Min(node.ByteCount, MostBytesShown)) + (node.ByteCount > MostBytesShown ? " ..." : ""),
    };

    /// <summary>For the settings of an interface that only one side has.</summary>
    public static string Summarize(IReadOnlyList<InterfaceDescriptor> settings)
    {
        var endpoints =
            settings.SelectMany(setting => setting.Endpoints).Select(endpoint => $"0x{endpoint.Address:X2}").Distinct().ToList();
        var name = settings[0].ClassName ?? $"Class 0x{settings[0].Class:X2}";
        var alternatives = settings.Count > 1 ? $", {settings.Count} settings" : "";
        return endpoints.Count == 0
            ? $"{name}{alternatives}, no endpoints"
            : $"{name}{alternatives}, {(endpoints.Count == 1 ? "endpoint" : "endpoints")} {ListText.FirstOf(endpoints, 8)}";
    }

    /// <summary>Its part of a path. Siblings of one name are counted from the second on.</summary>
    public static string LabelAmong(this Descriptor node, IEnumerable<Descriptor> siblings)
    {
        static string NameOf(Descriptor each) => each is DeviceDescriptor ? each.Name : each.ToString();

        var name = NameOf(node);
        var before = siblings.TakeWhile(other => other != node).Count(other => NameOf(other) == name);
        return before == 0 ? name : $"{name} #{before + 1}";
    }

    private static string Count(int count, string thing) => count == 1 ? $"1 {thing}" : $"{count} {thing}s";
}
