namespace LpcUsb.Calls;

/// <summary>What the engine's own threads have to say about a device, until a user's call comes by.</summary>
internal sealed class PostedWarnings
{
    private const int Most = 16;

    private readonly object gate = new();
    private volatile string[] messages = [];

    /// <summary>From any thread.</summary>
    public void Post(string message)
    {
        lock (gate)
        {
            if (messages.Length < Most && !messages.Contains(message))
            {
                messages = [.. messages, message];
            }
        }
    }

    public void HandTo(CallContext call)
    {
        if (messages.Length == 0 || !call.HasUser)
        {
            return;
        }

        string[] taken;
        lock (gate)
        {
            taken = messages;
            messages = [];
        }

        Array.ForEach(taken, call.Warn);
    }
}
