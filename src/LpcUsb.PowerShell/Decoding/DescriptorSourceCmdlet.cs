using System.ComponentModel;
using LpcUsb.CSource;

namespace LpcUsb.Commands;

/// <summary>A cmdlet whose descriptors may be given as C source.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class DescriptorSourceCmdlet : LpcCmdlet
{
    private protected DescriptorSourceCmdlet()
    {
    }

    /// <summary>
    /// For C source, folders in which to seek headers, as with the compiler's -I.
    /// By default they are sought only beside the file.
    /// </summary>
    [Parameter]
    public string[]? IncludePath { get; set; }

    /// <summary>
    /// For C source, macros as with the compiler's -D: NAME, NAME=VALUE or a hashtable; !NAME says that one is not defined.
    /// By default only gcc's own.
    /// </summary>
    [Parameter]
    public object[]? Define { get; set; }

    private protected SourceOptions Options => field ??= this.SourceOptionsOf(IncludePath, Define);
}
