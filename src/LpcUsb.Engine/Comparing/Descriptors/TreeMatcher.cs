using LpcUsb.Descriptors;
using LpcUsb.Text;

namespace LpcUsb.Comparing;

/// <summary>Walks the descriptors of two sides together. No tree is more than five deep.</summary>
internal sealed class TreeMatcher
{
    private readonly Outcome outcome;
    private readonly Sides<DescriptorSide> sides;
    private readonly StringMatcher strings;
    private readonly ReportMatcher reports;
    private readonly FieldMatcher fields;
    private readonly CallContext call;

    private TreeMatcher(Sides<DescriptorSide> sides, CallContext call)
    {
        this.sides = sides;
        this.call = call;
        outcome = new(sides);
        strings = new(outcome);
        reports = new(outcome);
        fields = new(outcome, strings);
    }

    public static Outcome Compare(Sides<DescriptorSide> sides, CallContext call)
    {
        var matcher = new TreeMatcher(sides, call);
        matcher.CompareOutermost();
        matcher.reports.CompareRest();
        matcher.strings.CompareRest();
        return matcher.outcome;
    }

    private static string LabelOf(Unit unit, IEnumerable<Descriptor> siblings) =>
        unit.First is InterfaceDescriptor setting ? $"Interface {setting.Number}" : unit.First.LabelAmong(siblings);

    private static Side OwnerOf(Sides<Unit?> pair) => pair.Reference is null ? Side.Difference : Side.Reference;

    private void CompareOutermost()
    {
        // Each is fetched by a request of its own, so their order means nothing.
        foreach (var pair in NodePairing.Pair(Unit.Of(sides.Reference.Nodes), Unit.Of(sides.Difference.Nodes)))
        {
            var owner = OwnerOf(pair);
            var unit = pair[owner]!;
            var path = LabelOf(unit, sides[owner].Nodes);
            if (pair is { Reference: { } one, Difference: { } other } && !IsAnotherConfiguration(one.First, other.First))
            {
                CompareUnits("", path, new(one, other), new(sides));
                continue;
            }

            foreach (var side in Sides.Both.Where(side => pair[side] is not null))
            {
                var lone = pair[side]!;
                AddLone(side, LabelOf(lone, sides[side].Nodes), lone, IsKnownToLack(sides[side.Other()], lone.First), Renumbering.None);
            }
        }
    }

    // A side that shows only some of its configurations may show another one.
    private bool IsAnotherConfiguration(Descriptor one, Descriptor other) =>
        one is ConfigurationDescriptor first && other is ConfigurationDescriptor second && first.Value != second.Value
        && Sides.Both.Any(side => sides[side].Device is not null && !sides[side].HasAllConfigurations);

    private bool IsKnownToLack(DescriptorSide side, Descriptor node) => node switch
    {
        ConfigurationDescriptor { IsOtherSpeed: true } => false,
        ConfigurationDescriptor => side.HasAllConfigurations && Sides.Both.All(each => sides[each].Device is not null),
        BosDescriptor when !PromisesBos(side) && side.Device?.IsUnknown(2, 2) is false =>
            PromisesBos(sides.Reference) || PromisesBos(sides.Difference),
        _ => side.Input.RefusedTypes.Contains(node.ByteAt(1)),
    };

    private static bool PromisesBos(DescriptorSide side) => side.Device is { UsbVersion: >= 0x0201 } device && !device.IsUnknown(2, 2);

    private void CompareUnits(string parentPath, string label, Sides<Unit> units, Consequences context)
    {
        if (units.Reference.First is not InterfaceDescriptor)
        {
            CompareNodes(parentPath + label, Sides.Of(side => units[side].First), context);
            return;
        }

        var settings = Sides.Of(side => units[side].Nodes.Select(node => new Unit([node])).ToList());
        var pairs = NodePairing.Pair(settings.Reference, settings.Difference);
        var areWhole = !units.Reference.First.IsIncomplete() && !units.Difference.First.IsIncomplete();
        context = context with { Settings = areWhole ? new(pairs, static setting => setting.AlternateSetting) : Renumbering.None };
        foreach (var pair in pairs)
        {
            var owner = OwnerOf(pair);
            var path = parentPath + pair[owner]!.First.LabelAmong(units[owner].Nodes);
            if (pair is { Reference: { } one, Difference: { } other })
            {
                CompareSettings(path, new((InterfaceDescriptor)one.First, (InterfaceDescriptor)other.First), context);
            }
            else
            {
                AddLone(owner, path, pair[owner]!, !units[owner.Other()].First.IsIncomplete(), Renumbering.None);
            }
        }
    }

    private void CompareSettings(string path, Sides<InterfaceDescriptor> settings, Consequences context)
    {
        var areHid = settings is { Reference.Hid: not null, Difference.Hid: not null };
        var found = areHid ? reports.Find(settings) : new(null, null);
        CompareNodes(path, new(settings.Reference, settings.Difference), context with { Reports = found });
        if (areHid)
        {
            reports.Compare(path, settings, found);
        }
    }

    private void CompareNodes(string path, Sides<Descriptor> nodes, Consequences context)
    {
        call.ThrowIfCancelled();
        if (nodes.Reference is DeviceDescriptor)
        {
            fields.Compare(path, nodes, context);
            return;
        }

        var children = Sides.Of(side => Unit.Of(nodes[side].Children));
        var pairs = NodePairing.Pair(children.Reference, children.Difference);
        if (nodes.Reference is ConfigurationDescriptor)
        {
            // What a side only fails to show renumbers nothing.
            var known = pairs.Where(pair => Sides.Both.All(side => pair[side] is not null || !nodes[side].IsIncomplete()));
            context = context with { Interfaces = new(known, static setting => setting.Number) };
        }

        fields.Compare(path, nodes, context);
        foreach (var pair in pairs)
        {
            var owner = OwnerOf(pair);
            var label = LabelOf(pair[owner]!, nodes[owner].Children);
            if (pair is { Reference: { } one, Difference: { } other })
            {
                CompareUnits($"{path}/", label, new(one, other), context);
            }
            else
            {
                AddLone(owner, $"{path}/{label}", pair[owner]!, !nodes[owner.Other()].IsIncomplete(), context.Interfaces);
            }
        }

        CompareOrder(path, nodes, pairs.FindAll(pair => pair is { Reference: not null, Difference: not null }));
        foreach (var side in Sides.Both.Where(side => nodes[side] is ConfigurationDescriptor && nodes[side].IsIncomplete()))
        {
            outcome.AddGap(side, $"the rest of {path}");
        }
    }

    private void CompareOrder(string path, Sides<Descriptor> nodes, List<Sides<Unit?>> pairs)
    {
        var reordered = pairs.OrderBy(pair => pair.Difference!.First.Offset).ToList();
        if (reordered.SequenceEqual(pairs))
        {
            return;
        }

        var tools = Sides.Both.Where(side => sides[side].IsReport).ToList();
        tools.ForEach(side => outcome.AddGap(side, $"{path}/Order"));
        if (tools.Count == 0)
        {
            // Both are told in the reference's names, from the first that has moved.
            var start = pairs.Zip(reordered, ReferenceEquals).TakeWhile(isSame => isSame).Count();
            string List(List<Sides<Unit?>> order) =>
                ListText.FirstOf(order.Skip(start).Select(pair => LabelOf(pair.Reference!, nodes.Reference.Children)), 8);
            outcome.Add($"{path}/Order", List(pairs), List(reordered));
        }
    }

    private void AddLone(Side owner, string path, Unit unit, bool isKnownToLack, Renumbering interfaces)
    {
        var beneath = unit.First is DeviceDescriptor ? unit.Nodes : [.. unit.Nodes.SelectMany(node => node.Walk())];
        foreach (var field in beneath.SelectMany(node => node.Fields).Where(field => field is { IsStringIndex: true, Value: not 0 }))
        {
            strings.Use(owner, (byte)(int)field.Value);
        }

        if (!isKnownToLack)
        {
            outcome.AddGap(owner.Other(), path);
            return;
        }

        foreach (var setting in beneath.OfType<InterfaceDescriptor>().Where(setting => setting.Hid is not null))
        {
            reports.Use(owner, setting);
        }

        if (unit.First is not InterfaceDescriptor first)
        {
            outcome.AddLone(owner, path, unit.First.Summarize());
            return;
        }

        var effect = interfaces.IsCausedBy(owner, first.Number) ? "; later interfaces are renumbered" : "";
        outcome.AddLone(owner, path, Nodes.Summarize([.. unit.Nodes.Cast<InterfaceDescriptor>()]) + effect);
    }
}
