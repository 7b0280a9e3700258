using System.ComponentModel;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Inspection;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that takes descriptors from files, from -Data or from the pipeline.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class DescriptorInputCmdlet : DescriptorSourceCmdlet
{
    // Lines, loose bytes and Format-Hex's rows are parts of one input, which is whole when the pipeline ends.
    private readonly PipedParts parts = new();

    private protected DescriptorInputCmdlet()
    {
    }

    /// <summary>Files to read, with or without wildcards: binary dumps, firmware images, or text in any form that -Data takes.</summary>
    [Parameter(Mandatory = true, Position = 0, ParameterSetName = nameof(Path))]
    [SupportsWildcards]
    public string[] Path { get; set; } = [];

    /// <summary>Files to read, named exactly as written.</summary>
    [Parameter(Mandatory = true, ParameterSetName = nameof(LiteralPath))]
    [Alias("LP")]
    public string[] LiteralPath { get; set; } = [];

    /// <summary>
    /// Bytes, a decoded descriptor, or text: plain hex, a hex dump, C source, or the report of a tool such as lsusb -v or USBView.
    /// Piped lines and loose bytes are gathered into one input; piped files and arrays are taken one by one.
    /// </summary>
    [Parameter(Mandatory = true, ValueFromPipeline = true, ParameterSetName = nameof(Data))]
    [AllowEmptyString]
    [AllowEmptyCollection]
    public object? Data { get; set; }

    /// <summary>
    /// Takes only descriptors of this type. HidReport also reads bytes as a report descriptor although they do not begin as one does.
    /// By default the type is told from the first bytes, and all are taken.
    /// </summary>
    [Parameter]
    public DescriptorKind? Type { get; set; }

    /// <summary><paramref name="source"/> is the file's path, or null for data.</summary>
    private protected abstract void Process(DescriptorDocument document, string? source);

    /// <summary>For a descriptor that is not the device's own.</summary>
    private protected virtual void ProcessMadeUp(object descriptor) => ProcessData(descriptor);

    private protected sealed override void Process()
    {
        foreach (var pattern in Path)
        {
            Attempt(pattern, () => ProcessPattern(pattern));
        }

        foreach (var path in LiteralPath)
        {
            Attempt(path, () => ProcessFile(this.ResolveLiteral(path)));
        }

        switch (ByteData.Unwrap(Data))
        {
            case null:
                break;
            case FileSystemInfo file:
                ProcessFile(file.FullName);
                break;
            case var part when part is string or ValueType || part.GetType().Name == "ByteCollection":
                parts.Add(Data!);
                break;
            case var _ when PSObject.AsPSObject(Data).Get<bool>(nameof(Descriptor.IsMadeUp)):
                ProcessMadeUp(Data!);
                break;
            default:
                ProcessData(Data);
                break;
        }
    }

    private protected sealed override void End()
    {
        if (!parts.IsEmpty)
        {
            ProcessData(parts.Take());
        }
    }

    private void ProcessPattern(string pattern)
    {
        IReadOnlyList<string> paths;
        try
        {
            paths = pattern.Contains('\n') ? [] : this.ResolveExisting(pattern);
        }
        catch (UsbException) when (pattern.IndexOfAny([' ', ',', '\'']) >= 0 && DescriptorInput.IsData(pattern))
        {
            paths = [];
        }

        // Bytes that were pasted without -Data land in -Path.
        if (paths.Count == 0)
        {
            ProcessData(pattern);
        }

        paths.ToList().ForEach(ProcessFile);
    }

    private void ProcessData(object? data) =>
        Take(new(DescriptorInput.FromValue(data, Options, Call.Cancellation), Type, Call.Cancellation), null);

    private void ProcessFile(string path) => Attempt(path, () =>
    {
        Call.ThrowIfCancelled();
        var sets = DescriptorInput.FromFile(path, Options, Call.Cancellation);
        Take(DescriptorInput.InFile(path, () => new DescriptorDocument(sets, Type, Call.Cancellation)), path);
    });

    private void Take(DescriptorDocument document, string? source)
    {
        this.WriteNotes(document.Notes(), source);
        Process(document, source);
    }
}
