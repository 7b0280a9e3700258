namespace LpcUsb.CSource;

internal enum DoubtLevel
{
    /// <summary>A default was taken, which a header that was not found may override.</summary>
    Default,

    /// <summary>The result is what a compiler makes of the text at hand, but the real build may differ.</summary>
    Warning,

    /// <summary>The result would be a guess.</summary>
    Error,
}

/// <summary>A weakness of some tokens. It travels with whatever is made of them, and is reported only if that is used.</summary>
internal sealed record Doubt(DoubtLevel Level, string Message)
{
    public static Doubt Error(Token token, string problem) => new(DoubtLevel.Error, token.Describe(problem));

    public static Doubt? Worse(Doubt? first, Doubt? second) => first is null || second?.Level > first.Level ? second : first;

    public UsbException ToFailure() => new(UsbError.InvalidData, Message);

    /// <summary>Throws an error, and passes on anything less.</summary>
    public void Report(Action<string> warn) => warn(Level == DoubtLevel.Error ? throw ToFailure() : Message);
}
