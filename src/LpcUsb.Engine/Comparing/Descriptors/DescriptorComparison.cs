using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Tracing;

namespace LpcUsb.Comparing;

/// <summary>Compares the descriptors of any two of a device, its source, an image and a tool's report.</summary>
internal static class DescriptorComparison
{
    private const int LongestNote = 2048;

    /// <summary>Warns of what the inputs leave in doubt, and of all that is not compared.</summary>
    /// <exception cref="UsbException">An input singles out no device, or has nothing like the other's.</exception>
    public static Outcome Compare(Sides<ComparedInput> inputs, Sides<CaptureFilter?> filters, CallContext call)
    {
        foreach (var input in Sides.Both.Select(side => inputs[side]))
        {
            if (!input.Sets.Any(set => set.Parts.Exists(part => part.Bytes.Length > 0)))
            {
                throw new UsbException(UsbError.InvalidData,
                    $"There are no descriptors in {input.Name}. Give a device, its source, an image or a tool's report.");
            }
        }

        var sets = ComparedInput.Choose(inputs, filters);
        var outcome = SpeedsFor(sets)
            .Select(speed => TreeMatcher.Compare(Sides.Of(side => new DescriptorSide(inputs[side], sets[side], speed)), call))
            .OrderBy(each => each.Differences.Count)
            .First();
        foreach (var side in Sides.Both)
        {
            foreach (var note in sets[side].Notes.Concat(outcome.Sides[side].Damage.Select(finding => finding.ToString())))
            {
                call.Warn(SafeText.ForTerminal($"In {inputs[side].Name}: {note}", LongestNote));
            }
        }

        if (!outcome.HasCompared)
        {
            throw new UsbException(UsbError.InvalidData,
                $"Nothing can be compared, because {inputs.Reference.Name} and {inputs.Difference.Name} have no descriptor of one kind. "
                + "ConvertFrom-LpcDescriptor shows what each has.");
        }

        foreach (var gaps in Sides.Both.Select(outcome.DescribeGaps).OfType<string>())
        {
            call.Warn(gaps);
        }

        return outcome;
    }

    // Firmware keeps a configuration for each speed. Where neither side says which one ran, that which fits best is taken.
    private static UsbSpeed[] SpeedsFor(Sides<InputSet> sets)
    {
        var twins = sets.Reference.Parts.Concat(sets.Difference.Parts).Select(part => part.Speed).Where(speed => speed != UsbSpeed.Unknown);
        var told = sets.Reference.Speed != UsbSpeed.Unknown ? sets.Reference.Speed : sets.Difference.Speed;
        return told != UsbSpeed.Unknown ? [told] : [UsbSpeed.Unknown, .. twins.Distinct()];
    }
}
