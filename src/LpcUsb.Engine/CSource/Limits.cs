namespace LpcUsb.CSource;

/// <summary>Counts the work that one text and its headers cause, so that none takes more than a few seconds.</summary>
internal sealed class Limits
{
    public const int MostFileBytes = 8 << 20;
    public const int MostObjectBytes = 1 << 24;
    public const int MostDepth = 64;

    private const int MostTokens = 5_000_000;
    private const int MostBytes = 64 << 20;
    private const int MostFailures = 10_000;
    private const string Remedy = "Give a smaller file that holds what you need";

    private long tokens;
    private long bytes;
    private int failures;
    private int depth;

    /// <summary>Tokens that are read, or that come from macros.</summary>
    public void CountTokens(Token at, int count)
    {
        if ((tokens += count) > MostTokens)
        {
            throw at.Beyond($"takes the source past {MostTokens} tokens, with its headers and macros. {Remedy}");
        }
    }

    /// <summary>Bytes of headers, of text that macros make, and of initialised variables.</summary>
    public void CountBytes(Token at, long count)
    {
        if ((bytes += count) > MostBytes)
        {
            throw at.Beyond($"takes the source past {MostBytes >> 20} MiB of text and data. {Remedy}");
        }
    }

    /// <summary>Whether a failure concerns only the declaration that it is in, so that reading can go on.</summary>
    public bool CanPassOver(UsbException failure) => failure.Error == UsbError.InvalidData && ++failures <= MostFailures;

    /// <summary>One level of anything that is read by recursion.</summary>
    public Level Nest(Token at) => depth < MostDepth
        ? new Level(this)
        : throw at.Invalid($"is nested more than {MostDepth} levels deep. Write it more simply");

    internal readonly struct Level : IDisposable
    {
        private readonly Limits limits;

        public Level(Limits limits) => (this.limits = limits).depth++;

        public void Dispose() => limits.depth--;
    }
}
