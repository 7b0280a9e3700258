namespace LpcUsb.Conformance;

/// <summary>A freshly powered reference board behind one transport, and the levers that a person at the bench would have.</summary>
public abstract class Bench : IDisposable
{
    public abstract UsbDevice Device { get; }

    public abstract bool DeniesAccess { set; }

    public abstract bool HasKernelDriver { get; set; }

    /// <summary>As the device counts them: the bytes it has sent, and those it has taken.</summary>
    public abstract (long In, long Out) BytesMoved { get; }

    /// <summary>URBs that were still with the system when a handle was closed.</summary>
    public virtual long Abandoned => 0;

    /// <summary>What to send to the echo for these bytes: a board with reports of one length needs them filled up.</summary>
    public virtual byte[] Report(params byte[] bytes) => bytes;

    /// <summary>Has the bus refuse the streaming interface's setting 2, if it does not by itself.</summary>
    public virtual void FillBus()
    {
    }

    public abstract void Unplug();

    public abstract void Replug();

    public void Dispose()
    {
        TearDown();
        GC.SuppressFinalize(this);
    }

    protected abstract void TearDown();
}
