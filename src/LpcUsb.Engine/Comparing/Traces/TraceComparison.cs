namespace LpcUsb.Comparing;

/// <summary>Compares two captures, in memory that does not grow with them.</summary>
internal static class TraceComparison
{
    // Of the progress: each first reading, and then the alignment.
    private const double SurveyShare = 0.2;

    /// <summary>The differences in the order in which they begin, each as soon as it is known.</summary>
    /// <exception cref="UsbException">A capture cannot be read, or there is nothing to compare.</exception>
    public static IEnumerable<TraceDifference> Compare(
        ComparedCapture reference, ComparedCapture difference, TraceOptions options, CallContext call)
    {
        var pairs = DevicePair.Match(
            reference.Survey(options, call, share => options.Progress(SurveyShare * share)),
            difference.Survey(options, call, share => options.Progress(SurveyShare * (1 + share))));

        var furthest = 0.0;
        var aligning = options with
        {
            Progress = share =>
            {
                furthest = Math.Max(furthest, share ?? 0);
                options.Progress((2 * SurveyShare) + ((1 - (2 * SurveyShare)) * furthest));
            },
        };
        using var references = new StepReader(reference, Side.Reference, pairs, aligning, call);
        using var differences = new StepReader(difference, Side.Difference, pairs, aligning, call);
        var gatherer = new DifferenceGatherer(options.Protocol, difference.Name, call);
        var aligner = new TraceAligner(new(new(references, Side.Reference), new(differences, Side.Difference)), gatherer);
        for (var isRunning = true; isRunning;)
        {
            call.ThrowIfCancelled();
            isRunning = aligner.Advance();
            if (!isRunning)
            {
                gatherer.Finish();
            }

            while (gatherer.Complete.Count > 0)
            {
                yield return gatherer.Complete.Dequeue();
            }
        }

        if (!gatherer.HasCompared)
        {
            throw new UsbException(UsbError.InvalidData,
                $"Neither '{reference.Name}' nor '{difference.Name}' has a transfer to compare, other than idle polls. "
                + "Check -Device and -Endpoint; Import-LpcTrace shows what a capture has.");
        }
    }
}
