using System.Diagnostics;
using System.Runtime.CompilerServices;
using LpcUsb.Devices.Reading;

namespace LpcUsb.Commands;

/// <summary>Writes reads so that Ctrl+C loses none and repeats none.</summary>
internal static class ReadDelivery
{
    /// <summary>Writes what was last taken from a source, after the warnings that are due. If it goes nowhere, it is put back.</summary>
    [MethodImpl(HotPath.Optimize)]
    public static void WriteRead(this LpcCmdlet cmdlet, object read, ICanPutBack source)
    {
        var isOffered = false;
        try
        {
            cmdlet.WriteWarnings();
            isOffered = true;
            cmdlet.WriteObject(read);
        }
        catch (PipelineStoppedException stop) when (!isOffered || WasRefused(stop))
        {
            source.PutBack();
            throw;
        }
    }

    // PowerShell throws the same exception before the next command has the object and while that works on it. Only its stack tells
    // whether the object had left this cmdlet.
    private static bool WasRefused(PipelineStoppedException stop)
    {
        var types = new StackTrace(stop).GetFrames()?.Select(frame => frame.GetMethod()?.DeclaringType) ?? [];
        return types.All(type =>
            type == typeof(Cmdlet) || type?.Name == "MshCommandRuntime" || type?.Assembly == typeof(ReadDelivery).Assembly);
    }
}
