using System.Reflection;
using System.Runtime.CompilerServices;

namespace LpcUsb.Calls;

/// <summary>Compiles some types on another core, once, so that their first use does not wait for the compiler.</summary>
/// <param name="types">In the order in which they will be needed.</param>
internal sealed class WarmUp(Func<Type[]> types)
{
    private const BindingFlags Declared =
        BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    private int isStarted;

    public void Start()
    {
        if (Environment.ProcessorCount > 1 && Interlocked.Exchange(ref isStarted, 1) == 0)
        {
            new Thread(Compile) { IsBackground = true, Name = "LpcUsb warm-up" }.Start();
        }
    }

    // Those that are optimized at once take the longest.
    private void Compile()
    {
        var methods = types().SelectMany(type => type.GetMembers(Declared).OfType<MethodBase>())
            .Where(method => !method.IsAbstract && !method.ContainsGenericParameters)
            .OrderByDescending(method => ((int)method.MethodImplementationFlags & (int)HotPath.Optimize) != 0);
        foreach (var method in methods)
        {
            RuntimeHelpers.PrepareMethod(method.MethodHandle);
        }
    }
}
