namespace LpcUsb.CSource;

/// <summary>Counts the work that one text and its headers cause, to bound its time and memory. Ctrl+C ends it here.</summary>
internal sealed class Limits(CancellationToken cancellation)
{
    public const int MostFileBytes = 8 << 20;
    public const int MostObjectBytes = 1 << 24;
    public const int MostDepth = 64;
    public const int MostFailures = 10_000;

    private const int MostTokens = 5_000_000;
    private const int MostTokensInMacro = 500_000;
    private const int MostNames = 1_000_000;
    private const int MostBytes = 64 << 20;
    private const string Remedy = "Give a smaller file that holds what you need";

    private long tokens;
    private long bytes;
    private int names;
    private int failures;
    private int depth;

    /// <summary>One directive, or the arguments or the expansion of one macro, which are held in one piece.</summary>
    public static void CheckMacroLength(Token at, int count)
    {
        if (count > MostTokensInMacro)
        {
            throw at.Beyond($"has more than {MostTokensInMacro} tokens in one directive or macro. {Remedy}");
        }
    }

    /// <summary>For one of several readings of the same tokens, each of which may use all that is left.</summary>
    public Limits Copy() => (Limits)MemberwiseClone();

    public void ThrowIfCancelled() => cancellation.ThrowIfCancellationRequested();

    /// <summary>Tokens that are read, or that come from macros.</summary>
    public void CountTokens(Token at, int count)
    {
        ThrowIfCancelled();
        tokens += count;
        if (tokens > MostTokens)
        {
            throw at.Beyond($"takes the source past {MostTokens} tokens, with its headers and macros. {Remedy}");
        }
    }

    /// <summary>Bytes of headers, of text that macros make, and of initialised variables.</summary>
    public void CountBytes(Token at, long count)
    {
        ThrowIfCancelled();
        bytes += count;
        if (bytes > MostBytes)
        {
            throw at.Beyond($"takes the source past {MostBytes >> 20} MiB of text and data. {Remedy}");
        }
    }

    /// <summary>The text of a failure or a warning that is kept until it is known to matter.</summary>
    public void CountMessage(Token at, string? message) => CountBytes(at, 2L * (message?.Length ?? 0));

    /// <summary>Macros and their parameters, types, members, enumerators and variables.</summary>
    public void CountNames(Token at, int count = 1)
    {
        names += count;
        if (names > MostNames)
        {
            throw at.Beyond($"takes the source past {MostNames} declared names. {Remedy}");
        }
    }

    /// <summary>Whether a failure concerns only the declaration that it is in, so that reading can go on.</summary>
    public bool CanPassOver(UsbException failure) => failure.Error == UsbError.InvalidData && ++failures <= MostFailures;

    /// <summary>One level of anything that is read by recursion.</summary>
    public Level Nest(Token at) => depth < MostDepth ? new Level(this) : throw TooDeep(at);

    public static UsbException TooDeep(Token at) => at.Invalid($"is nested more than {MostDepth} levels deep. Write it more simply");

    internal readonly struct Level : IDisposable
    {
        private readonly Limits limits;

        public Level(Limits limits)
        {
            this.limits = limits;
            limits.depth++;
        }

        public void Dispose() => limits.depth--;
    }
}
