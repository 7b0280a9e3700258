using System.ComponentModel;
using System.Management.Automation.Runspaces;

namespace LpcUsb.Commands;

/// <summary>
/// Counts the runspaces that use the module, and lets everything go with the last. Public only so that PowerShell finds it.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class ModuleLifetime : IModuleAssemblyInitializer, IModuleAssemblyCleanup
{
    private static readonly Dictionary<Runspace, RunspaceWork> Users = [];
    private static readonly List<IDisposable> Services = [];

    // Spares a runspace that only imported the module from loading the engine to close nothing.
    private static bool isEngineInUse;
    private static volatile RunspaceWork? latest;

    /// <inheritdoc/>
    public void OnImport() => Join(Runspace.DefaultRunspace);

    /// <inheritdoc/>
    public void OnRemove(PSModuleInfo psModuleInfo) => Leave(Runspace.DefaultRunspace);

    internal static RunspaceWork Join()
    {
        // A loop of calls comes from one runspace.
        if (latest is { IsEnded: false } known && known.Runspace == Runspace.DefaultRunspace)
        {
            return known;
        }

        isEngineInUse = true;
        ScriptHost.Install();
        return latest = Join(Runspace.DefaultRunspace);
    }

    /// <summary>Disposes a server, a trace or the like when the last runspace lets go, newest first and before the devices close.</summary>
    internal static void Own(IDisposable service)
    {
        lock (Users)
        {
            Services.Add(service);
        }
    }

    internal static void Disown(IDisposable service)
    {
        lock (Users)
        {
            Services.Remove(service);
        }
    }

    /// <summary>The services of one kind that are running, oldest first.</summary>
    internal static IReadOnlyList<T> Owned<T>()
    {
        lock (Users)
        {
            return [.. Services.OfType<T>()];
        }
    }

    private static RunspaceWork Join(Runspace runspace)
    {
        lock (Users)
        {
            if (!Users.TryGetValue(runspace, out var work))
            {
                Users[runspace] = work = new RunspaceWork(runspace);

                // OnRemove is not called when a runspace closes.
                runspace.StateChanged += OnStateChanged;
            }

            return work;
        }
    }

    private static void OnStateChanged(object sender, RunspaceStateEventArgs change)
    {
        if (change.RunspaceStateInfo.State is RunspaceState.Closed or RunspaceState.Broken)
        {
            Leave((Runspace)sender);
        }
    }

    private static void Leave(Runspace? runspace)
    {
        // The lock is held throughout, so that a runspace that joins now does not have its devices closed under it.
        lock (Users)
        {
            if (runspace is null || !Users.TryGetValue(runspace, out var work))
            {
                return;
            }

            Users.Remove(runspace);
            runspace.StateChanged -= OnStateChanged;
            work.End();
            latest = null;
            if (Users.Count == 0 && isEngineInUse)
            {
                LetGo();
            }
        }
    }

    private static void LetGo()
    {
        foreach (var service in Enumerable.Reverse(Services).ToList())
        {
            service.Dispose();
        }

        Services.Clear();
        UsbHost.CloseAll();
        foreach (var device in UsbHost.VirtualTransport.Devices)
        {
            UsbHost.VirtualTransport.Remove(device);
        }
    }
}
