using System.Collections;
using System.Management.Automation.Language;

namespace LpcUsb.Commands;

/// <summary>Offers the built-in classes, and those of the running providers.</summary>
internal sealed class ClassNameCompleter : IArgumentCompleter
{
    public IEnumerable<CompletionResult> CompleteArgument(
        string commandName, string parameterName, string wordToComplete, CommandAst commandAst, IDictionary fakeBoundParameters) =>
        DataBlockCmdlet.KnownClasses()
            .Where(schema => !schema.IsEvent && schema.Name.StartsWith(wordToComplete.Trim('\'', '"'), StringComparison.OrdinalIgnoreCase))
            .Select(schema => new CompletionResult(schema.Name));
}
