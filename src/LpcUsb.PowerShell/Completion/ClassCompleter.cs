using System.Collections;
using System.ComponentModel;
using System.Management.Automation.Language;
using LpcUsb.Descriptors;

namespace LpcUsb.Commands;

/// <summary>Completes -Class with the names that a device's Classes has.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class ClassCompleter : IArgumentCompleter
{
    /// <inheritdoc/>
    public IEnumerable<CompletionResult> CompleteArgument(
        string commandName, string parameterName, string wordToComplete, CommandAst commandAst, IDictionary fakeBoundParameters) =>
        from code in Enumerable.Range(0, byte.MaxValue + 1)
        let name = UsbClass.NameOf((uint)code)
        let word = UsbClass.WordFor((byte)code)
        where name is not null && word.StartsWith(wordToComplete.Trim('\'', '"'), StringComparison.OrdinalIgnoreCase)
        orderby word
        select new CompletionResult(word, word, CompletionResultType.ParameterValue, $"0x{code:X2} {name}");
}
