namespace LpcUsb.Comparing;

/// <summary>A queue whose steps can be looked at by their place.</summary>
internal sealed class StepQueue
{
    // Its length is a power of two.
    private Step?[] ring = new Step?[4];
    private int start;

    public int Count { get; private set; }

    public Step this[int index] => ring[(start + index) & (ring.Length - 1)]!;

    public void Enqueue(Step step)
    {
        if (Count == ring.Length)
        {
            var larger = new Step?[2 * Count];
            Array.Copy(ring, start, larger, 0, Count - start);
            Array.Copy(ring, 0, larger, Count - start, start);
            ring = larger;
            start = 0;
        }

        ring[(start + Count) & (ring.Length - 1)] = step;
        Count++;
    }

    public Step Dequeue()
    {
        var step = this[0];
        ring[start] = null;
        start = (start + 1) & (ring.Length - 1);
        Count--;
        return step;
    }
}
