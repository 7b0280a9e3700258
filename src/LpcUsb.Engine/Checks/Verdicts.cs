using System.Diagnostics.CodeAnalysis;
using LpcUsb.Descriptors;

namespace LpcUsb.Checks;

/// <summary>Ends a check early. It never leaves the <see cref="Prober"/>.</summary>
[SuppressMessage("Design", "CA1064", Justification = "No caller ever sees one.")]
internal abstract class Verdict(string message) : Exception(message);

/// <summary>The message is a sentence without its full stop.</summary>
internal sealed class Failed(string problem, Answer? answer) : Verdict(problem)
{
    public Answer? Answer => answer;

    /// <summary>The rule of the cause, where that is not the one that was being checked.</summary>
    public Rule? Cause { get; init; }

    public string? Fix { get; init; }
}

/// <inheritdoc cref="Failed"/>
internal sealed class Skipped(string reason) : Verdict(reason);

/// <summary>The device no longer answers even the request for its device descriptor.</summary>
/// <param name="last">The last request before that was found out.</param>
internal sealed class Died(Answer last) : Verdict("The device no longer answers")
{
    public Answer Last => last;
}
