using System.Collections;
using System.Management.Automation.Language;
using LpcUsb.Messages;

namespace LpcUsb.Commands;

/// <summary>Completes the names of the messages of the protocol that is given.</summary>
internal sealed class MessageCompleter : IArgumentCompleter
{
    public IEnumerable<CompletionResult> CompleteArgument(
        string commandName, string parameterName, string wordToComplete, CommandAst commandAst, IDictionary fakeBoundParameters) =>
        from name in fakeBoundParameters.Values.Cast<object>().Select(ByteData.Unwrap).OfType<MessageProtocol>()
            .SelectMany(known => known.Messages)
        where name.StartsWith(wordToComplete, StringComparison.OrdinalIgnoreCase)
        select new CompletionResult(name);
}

/// <summary>Completes the names of checksums.</summary>
internal sealed class ChecksumCompleter : IArgumentCompleter
{
    public IEnumerable<CompletionResult> CompleteArgument(
        string commandName, string parameterName, string wordToComplete, CommandAst commandAst, IDictionary fakeBoundParameters) =>
        from name in Checksums.Names
        where name.StartsWith(wordToComplete, StringComparison.OrdinalIgnoreCase)
        select new CompletionResult(name);
}
