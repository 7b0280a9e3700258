using System.Reflection;
using System.Runtime.CompilerServices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Replies;
using LpcUsb.Devices.Writing;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>
/// Compiles the transfer path on another core while the first device is being opened, so that the first transfers do not wait for
/// the compiler.
/// </summary>
internal static class WarmUp
{
    private const BindingFlags Declared =
        BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    private static int isStarted;

    public static void StartOnce()
    {
        if (Environment.ProcessorCount > 1 && Interlocked.Exchange(ref isStarted, 1) == 0)
        {
            new Thread(Compile) { IsBackground = true, Name = "LpcUsb warm-up" }.Start();
        }
    }

    private static void Compile()
    {
        Type[] path =
        [
            typeof(PipeSelector), typeof(Pipe), typeof(PipeTurns), typeof(Exchange), typeof(ReplyPolicy), typeof(ReplyReader),
            typeof(InPipe), typeof(PipeReader), typeof(ReadPosition), typeof(ReadRun), typeof(StagedReadPlan), typeof(ReadPump),
            typeof(ReadBuffer), typeof(ReadCursor), typeof(OutPipe), typeof(PipeWriter), typeof(WriteJob),
            typeof(CallContext), typeof(WakeSignal), typeof(Urb), typeof(UrbStack),
        ];
        var methods = path.SelectMany(type => type.GetMembers(Declared).OfType<MethodBase>());
        foreach (var method in methods.Where(method => !method.IsAbstract && !method.ContainsGenericParameters))
        {
            RuntimeHelpers.PrepareMethod(method.MethodHandle);
        }
    }
}
