using LpcUsb.Descriptors;
using LpcUsb.Hid;

namespace LpcUsb.Comparing;

/// <summary>Finds each HID interface's report descriptor on both sides, where source and images do not say which it is.</summary>
internal sealed class ReportMatcher(Outcome outcome)
{
    private const string Name = "Report descriptor";

    private readonly Sides<DescriptorSide> sides = outcome.Sides;
    private readonly Sides<HashSet<ReportDescriptor>> used = new([], []);
    private readonly HashSet<(ReportDescriptor, ReportDescriptor)> compared = [];

    /// <summary>Those of an interface that both sides have. Either is null if its side does not show it.</summary>
    public Sides<ReportDescriptor?> Find(Sides<InterfaceDescriptor> settings)
    {
        var candidates = Sides.Of(side => CandidatesFor(side, settings[side]));
        var found = Sides.Of(side => Choose(candidates[side], candidates[side.Other()], side));
        foreach (var side in Sides.Both.Where(side => found[side] is not null))
        {
            used[side].Add(found[side]!);
        }

        return found;
    }

    /// <summary>Takes note of that of an interface which only one side has.</summary>
    public void Use(Side side, InterfaceDescriptor setting) => used[side].UnionWith(CandidatesFor(side, setting).Take(1));

    public void Compare(string interfacePath, Sides<InterfaceDescriptor> settings, Sides<ReportDescriptor?> reports)
    {
        var path = $"{interfacePath}/{Name}";
        if (reports is { Reference: { } one, Difference: { } other })
        {
            // Settings and speeds repeat their interface's.
            if (compared.Add((one, other)))
            {
                ReportItems.Compare(outcome, path, new(one, other));
            }

            return;
        }

        foreach (var side in Sides.Both.Where(side => reports[side] is null))
        {
            if (!sides[side].Input.RefusedReports.Contains(settings[side].Number))
            {
                outcome.AddGap(side, path);
            }
            else if (reports[side.Other()] is { } lone)
            {
                outcome.AddLone(side.Other(), path, lone.ToString());
            }
        }
    }

    /// <summary>Those that no interface of both sides has led to, as where a side is a report descriptor alone.</summary>
    public void CompareRest()
    {
        var rest = Sides.Of(side => sides[side].Reports.Where(report => !used[side].Contains(report)).ToList());
        foreach (var one in rest.Reference.ToList())
        {
            var alike = rest.Difference.Find(other => other.Hex == one.Hex)
                ?? rest.Difference.Find(other => one.Interface is not null && other.Interface == one.Interface);
            if (alike is not null)
            {
                ReportItems.Compare(outcome, Name, new(one, alike));
                rest.Reference.Remove(one);
                rest.Difference.Remove(alike);
            }
        }

        var hasNoTree = sides.Reference.Nodes.Count == 0 || sides.Difference.Nodes.Count == 0;
        if (hasNoTree && rest is { Reference: [var only], Difference: [var partner] })
        {
            ReportItems.Compare(outcome, Name, new(only, partner));
            return;
        }

        foreach (var side in Sides.Both)
        {
            rest[side].ForEach(report => outcome.AddGap(side.Other(), report.ToString()));
        }
    }

    private List<ReportDescriptor> CandidatesFor(Side side, InterfaceDescriptor setting)
    {
        var all = sides[side].Reports;
        var length = setting.Hid?.ReportDescriptorLength;
        var settings = sides[side].Nodes.Where(node => node is not DeviceDescriptor).SelectMany(node => node.Walk())
            .OfType<InterfaceDescriptor>().Where(other => other.Hid is not null).ToList();
        var own = all.Where(report => report.Interface is null || report.Interface == setting.Number).ToList();
        var fitting = own.FindAll(report => report.Bytes.Length == length);
        if (fitting.Count > 0)
        {
            var named = fitting.FindAll(report => report.Interface is not null);
            return named.Count > 0 ? named : fitting;
        }

        // A wrong wDescriptorLength leaves one descriptor that fits no interface, and one interface that none fits.
        var strays = own.FindAll(report => !settings.Exists(other => other.Hid!.ReportDescriptorLength == report.Bytes.Length));
        var unserved = settings.Where(other => !all.Any(report => report.Bytes.Length == other.Hid!.ReportDescriptorLength));
        var isClear = strays is [var stray] && (stray.Interface is not null || unserved.All(other => other.Number == setting.Number));
        return isClear ? strays : [];
    }

    private ReportDescriptor? Choose(List<ReportDescriptor> own, List<ReportDescriptor> others, Side side)
    {
        if (own.Count > 1)
        {
            var free = own.FindAll(report => !used[side].Contains(report));
            var same = free.Concat(own).FirstOrDefault(report => others.Exists(other => other.Hex == report.Hex));
            var changed = free.FindAll(report => !sides[side.Other()].Reports.Any(other => other.Hex == report.Hex));
            return same ?? (changed is [var only] ? only : null);
        }

        return own.FirstOrDefault();
    }
}
