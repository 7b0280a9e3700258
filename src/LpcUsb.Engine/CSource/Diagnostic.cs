namespace LpcUsb.CSource;

internal enum DiagnosticLevel
{
    /// <summary>A default was taken, which a header that was not found may override.</summary>
    Note,

    /// <summary>The result is what a compiler makes of the text at hand, but the real build may differ.</summary>
    Warning,

    /// <summary>The result would be a guess.</summary>
    Error,
}

/// <summary>A warning or error about some tokens. It travels with whatever is made of them, and is reported only if that is used.</summary>
internal sealed record Diagnostic(DiagnosticLevel Level, string Message)
{
    public static Diagnostic Error(Token token, string problem) => new(DiagnosticLevel.Error, token.Describe(problem));

    public static Diagnostic Warning(Token token, string problem) => new(DiagnosticLevel.Warning, token.Describe(problem));

    public static Diagnostic? Worse(Diagnostic? first, Diagnostic? second) =>
        first is null || second?.Level > first.Level ? second : first;

    public UsbException ToFailure() => new(UsbError.InvalidData, Message);

    /// <summary>Throws an error, and passes on anything less.</summary>
    public void Report(Action<string> warn) => warn(Level == DiagnosticLevel.Error ? throw ToFailure() : Message);
}
