using System.Runtime.CompilerServices;

namespace LpcUsb.Calls;

/// <summary>Marks for the code that runs once for each report.</summary>
internal static class HotPath
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>
    /// AggressiveOptimization, which netstandard2.0 does not name: a stream is often over before tiered compilation gets to it.
    /// </summary>
    public const MethodImplOptions Optimize = (MethodImplOptions)512;
}
