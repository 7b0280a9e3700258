using System.Text;
using LpcUsb.Descriptors;

namespace LpcUsb.Commands;

/// <summary>Gathers the lines or loose bytes that a pipeline brings of one input. Lines are joined, as each would cost an object.</summary>
internal sealed class PipedParts
{
    private readonly List<object> parts = [];
    private StringBuilder? lines;
    private long characters;

    public bool IsEmpty => parts.Count == 0;

    public void Add(object part)
    {
        // One part past a limit is enough for the reader to refuse them.
        if (parts.Count > DescriptorFile.MostBytes || characters > DescriptorFile.MostImageBytes)
        {
            return;
        }

        if (ByteData.Unwrap(part) is not string line)
        {
            EndLines();
            parts.Add(part);
            return;
        }

        characters += IsEmpty ? line.Length : line.Length + 1;
        if (IsEmpty)
        {
            // Get-Content notes on it which file it is from.
            parts.Add(part);
        }
        else if (lines is null)
        {
            lines = new(line);
        }
        else
        {
            lines.Append('\n').Append(line);
        }
    }

    /// <summary>What has gathered, for <see cref="DescriptorInput.FromValue"/>. It is empty afterwards.</summary>
    public object Take()
    {
        if (parts is [var first] && ByteData.Unwrap(first) is string start && lines is not null)
        {
            var text = new PSObject(lines.Insert(0, start + "\n").ToString());
            lines = null;
            parts.Clear();
            if (PSObject.AsPSObject(first).Properties[DescriptorInput.FolderNote] is { } folder)
            {
                text.Properties.Add(new PSNoteProperty(folder.Name, folder.Value));
            }

            return text;
        }

        EndLines();
        var all = parts.ToArray();
        parts.Clear();
        return all;
    }

    private void EndLines()
    {
        if (lines is not null)
        {
            parts.Add(lines.ToString());
            lines = null;
        }
    }
}
