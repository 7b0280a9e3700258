namespace LpcUsb.Comparing;

/// <summary>The part of one capture that is in memory: from its first unsettled step, as far ahead as has been asked for.</summary>
internal sealed class StepWindow(StepReader reader, Side side)
{
    public const int MostSteps = 65_536, MostBytes = 64 << 20;

    private readonly StepQueue steps = new();
    private long bytes;
    private long count;

    /// <summary>Whether the whole capture has been read.</summary>
    public bool HasEnded { get; private set; }

    /// <summary>The first step that is not settled; null at the end.</summary>
    public Step? Head()
    {
        while (steps.Count > 0 && steps[0].IsSettled)
        {
            bytes -= steps.Dequeue().Size;
        }

        return steps.Count > 0 || TryRead() ? steps[0] : null;
    }

    /// <summary>A lane's waiting step; null if the capture or the window ends before it.</summary>
    public Step? At(Lane lane, int index)
    {
        var waiting = lane.Waiting[side];
        while (waiting.Count <= index)
        {
            if (steps.Count >= MostSteps || bytes >= MostBytes || !TryRead())
            {
                return null;
            }
        }

        return waiting[index];
    }

    private bool TryRead()
    {
        if (HasEnded || reader.Next() is not { } step)
        {
            HasEnded = true;
            return false;
        }

        step.Index = count++;
        step.Lane.Add(side, step);
        steps.Enqueue(step);
        bytes += step.Size;
        return true;
    }
}
