using LpcUsb.Descriptors;
using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>The warnings that come of reading descriptors.</summary>
internal static class DescriptorWarnings
{
    private const int LongestNote = 2048;

    /// <summary>Warns of the damage that was met in decoding a file's or a device's descriptors.</summary>
    public static void WriteDamage(this Cmdlet cmdlet, IEnumerable<Finding> damage, string? source)
    {
        foreach (var finding in damage)
        {
            cmdlet.WriteWarning(source is null ? finding.ToString() : $"{Display.Text(source)}: {finding}");
        }
    }

    /// <summary>Warns of what an input leaves out or leaves in doubt. A note may quote the input.</summary>
    public static void WriteNotes(this Cmdlet cmdlet, IEnumerable<string> notes, string? source = null)
    {
        foreach (var note in notes)
        {
            cmdlet.WriteWarning(SafeText.ForTerminal(source is null ? note : $"{source}: {note}", LongestNote));
        }
    }
}
