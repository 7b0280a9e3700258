namespace LpcUsb.Descriptors;

/// <summary>Keeps the findings that hold whatever a tool's report left out.</summary>
internal static class GapFilter
{
    private static readonly byte[] Fillings = [0x00, 0x01, 0xFF];

    /// <summary>The rules that a descriptor breaks by being absent.</summary>
    private static readonly HashSet<string> Counting =
    [
        .. new[]
        {
            Rules.TotalLength, Rules.ConfigurationCount, Rules.InterfaceCount, Rules.InterfaceNumber, Rules.InterfaceOrder,
            Rules.DefaultSetting, Rules.AssociationRange, Rules.EndpointCount, Rules.Companion, Rules.HidDescriptor,
            Rules.HidEndpoint, Rules.CdcInterface, Rules.CapabilityCount, FunctionRules.CdcDescriptors, FunctionRules.CdcUnion,
            FunctionRules.CdcEndpoints, FunctionRules.StorageEndpoints, FunctionRules.DfuDescriptor,
        }.Select(rule => rule.Id),
    ];

    /// <summary>
    /// A finding rests on unknown bytes if it is at one of them, or changes when <paramref name="check"/> is given others.
    /// </summary>
    public static List<Finding> Apply(
        IReadOnlyList<DescriptorPart> parts, Func<IReadOnlyList<DescriptorPart>, IEnumerable<Finding>> check)
    {
        var map = new PartMap(parts);
        var findings = check(parts).Where(finding => finding.Offset is not { } offset
            || !(map.IsUnknown(offset) || (map.IsIncomplete(offset) && Counting.Contains(finding.Rule)))).ToList();
        foreach (var filling in parts.Any(part => part.Unknown is not null) ? Fillings : [])
        {
            var others = new HashSet<(string, int?, string)>(
                findings.Count == 0 ? [] : check([.. parts.Select(part => part.FilledWith(filling))]).Select(KeyOf));
            findings.RemoveAll(finding => !others.Contains(KeyOf(finding)));
        }

        return findings;
    }

    private static (string, int?, string) KeyOf(Finding finding) => (finding.Rule, finding.Offset, finding.Message);
}
