namespace LpcUsb.Classes.Firmware;

/// <summary>How far one board has come. Its own thread writes this, and any other may read it.</summary>
internal sealed class FlashProgress
{
    private volatile Step step = new("checking", 0, "");

    /// <summary>Whether the old firmware may be gone.</summary>
    public bool HasChangedMemory { get; private set; }

    /// <summary>Whether the whole image is in place.</summary>
    public bool IsWritten { get; set; }

    /// <summary>Of the present step; null where its end is unknown.</summary>
    public double? Share => step is { Total: > 0 } known ? (double)known.Done / known.Total : null;

    /// <param name="doing">Such as "verifying".</param>
    /// <param name="total">0 if unknown.</param>
    /// <param name="unit">Empty for a step that counts nothing.</param>
    public void Begin(string doing, long total = 0, string unit = "") => step = new(doing, total, unit);

    /// <summary>As <see cref="Begin"/>, for erasing and writing.</summary>
    public void BeginChange(string doing, long total, string unit)
    {
        HasChangedMemory = true;
        Begin(doing, total, unit);
    }

    public void Advance(long amount) => step = step with { Done = step.Done + amount };

    public override string ToString() => step switch
    {
        { Unit: "" } plain => plain.Doing,
        { Total: 0 } open => $"{open.Doing}, after {open.Done} {open.Unit}",
        var known => $"{known.Doing}, after {known.Done} of {known.Total} {known.Unit}",
    };

    private sealed record Step(string Doing, long Total, string Unit, long Done = 0);
}
