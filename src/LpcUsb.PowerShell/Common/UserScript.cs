namespace LpcUsb.Commands;

/// <summary>
/// Runs a user's script block so that nothing it does, short of Ctrl+C, escapes into the cmdlet that happens to be running.
/// </summary>
internal static class UserScript
{
    // No variable is named, so none of the user's is hidden. The loop catches a stray break or continue.
    private const string Wrapper = "do { & $args[0] $args[1] $args[2] 2>&1 } while ($false)";

    // Errors of a block that ForEach-Object runs are redirected only around that.
    private const string ItemWrapper = "do { & { ForEach-Object -Process $args[0] -InputObject $args[1] } @args 2>&1 } while ($false)";

    /// <summary>On the script's own runspace. Returns its output, and adds its errors of both kinds to <paramref name="errors"/>.</summary>
    public static IReadOnlyList<PSObject> Run(ScriptBlock script, object? first, object? second, ICollection<ErrorRecord> errors) =>
        RunIn(Wrapper, script, first, second, errors);

    /// <summary>As <see cref="Run"/>, with the item as $_.</summary>
    public static IReadOnlyList<PSObject> RunOn(ScriptBlock script, object item, ICollection<ErrorRecord> errors) =>
        RunIn(ItemWrapper, script, item, null, errors);

    private static List<PSObject> RunIn(string wrapper, ScriptBlock script, object? first, object? second, ICollection<ErrorRecord> errors)
    {
        var output = new List<PSObject>();
        try
        {
            foreach (var item in ScriptBlock.Create(wrapper).Invoke(script, first, second))
            {
                if (item?.BaseObject is ErrorRecord error)
                {
                    errors.Add(error);
                }
                else if (item is not null)
                {
                    output.Add(item);
                }
            }
        }
        catch (RuntimeException failure) when (failure is not PipelineStoppedException)
        {
            errors.Add(new ErrorRecord(failure.ErrorRecord, failure is ActionPreferenceStopException ? null : failure));
        }
        catch (FlowControlException)
        {
            const string message = "The script block tried to leave with exit or a labelled break. Use return.";
            errors.Add(ErrorRecords.From(new UsbException(UsbError.InvalidData, message), script));
        }

        return output;
    }
}
