using System.Linq.Expressions;

namespace LpcUsb.Commands;

/// <summary>
/// While it lives, the first SIGTERM wakes a waiting call instead of ending the process, so that a script can clean up.
/// PowerShell runs no finally block for that signal. .NET Framework has no such signal, and nothing is done there.
/// </summary>
internal sealed class StopRequest : IDisposable
{
    private readonly WakeSignal wakeUp;
    private readonly IDisposable? registration;
    private volatile bool hasCome;

    public StopRequest(WakeSignal wakeUp)
    {
        this.wakeUp = wakeUp;

        // The type is newer than netstandard2.0.
        var type = Type.GetType("System.Runtime.InteropServices.PosixSignalRegistration, System.Runtime.InteropServices");
        if (type?.GetMethod("Create") is { } create && create.GetParameters() is [var signal, var handler])
        {
            var context = Expression.Parameter(handler.ParameterType.GenericTypeArguments[0]);
            var take = Expression.Invoke(Expression.Constant(new Func<bool>(Take)));
            var setCancel = Expression.Assign(Expression.Property(context, "Cancel"), take);
            var onSignal = Expression.Lambda(handler.ParameterType, setCancel, context);
            registration = (IDisposable)create.Invoke(null, [Enum.Parse(signal.ParameterType, "SIGTERM"), onSignal.Compile()]);
        }
    }

    public bool HasCome => hasCome;

    public void Dispose() => registration?.Dispose();

    // On a thread of the runtime's. A second signal is left to end the process.
    private bool Take()
    {
        var isFirst = !hasCome;
        hasCome = true;
        wakeUp.Wake();
        return isFirst;
    }
}
