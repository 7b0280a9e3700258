using System.Diagnostics;

namespace LpcUsb.Commands;

/// <summary>
/// Tells whether Format-Table or its like is reading a property for itself. A packet's class is made at run time, so it can have no
/// table of its own: a format file lists its columns, and the formatter takes its views before the pipeline's first object is made.
/// </summary>
internal static class FormatterCall
{
    private const string FormatterNamespace = "Microsoft.PowerShell.Commands.Internal.Format";

    /// <summary>False within a script block, which may compute with the value. It walks the stack, so it is slow.</summary>
    public static bool IsReading()
    {
        var nearest = new StackTrace().GetFrames().Select(frame => frame.GetMethod()?.DeclaringType)
            .FirstOrDefault(type => type == typeof(ScriptBlock) || IsView(type));
        return IsView(nearest);
    }

    // Select-Object and Sort-Object use other types of that namespace.
    private static bool IsView(Type? type) => type?.Namespace == FormatterNamespace && type.Name.Contains("View");
}
