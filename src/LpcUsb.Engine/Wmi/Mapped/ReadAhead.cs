using System.Diagnostics.CodeAnalysis;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Urbs;

namespace LpcUsb.Wmi;

/// <summary>
/// Polls an endpoint without taking its reports: they become the pipe's kept data, for the next command that reads.
/// Commands always go first.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "Shared by count, and the source never makes a handle.")]
internal sealed class ReadAhead
{
    private const int TickMilliseconds = 20;
    private const int RetryMilliseconds = 100;

    // One for each endpoint, or they would take the pipe from each other. Its lock also guards their counts of users.
    private static readonly Dictionary<(UsbDevice, byte), ReadAhead> Running = [];

    private readonly CancellationTokenSource stop = new();
    private readonly UsbDevice device;
    private readonly byte endpoint;
    private readonly Thread thread;
    private volatile UsbException? failure;
    private int users;

    private ReadAhead(UsbDevice device, byte endpoint)
    {
        this.device = device;
        this.endpoint = endpoint;
        thread = new Thread(Run) { IsBackground = true, Name = "LpcUsb read-ahead" };
        thread.Start();
    }

    public UsbException? Failure => failure;

    public static ReadAhead Acquire(UsbDevice device, byte endpoint)
    {
        lock (Running)
        {
            if (!Running.TryGetValue((device, endpoint), out var shared))
            {
                Running[(device, endpoint)] = shared = new ReadAhead(device, endpoint);
            }

            shared.users++;
            return shared;
        }
    }

    /// <summary>The last release returns when the pipe is free.</summary>
    public void Release()
    {
        lock (Running)
        {
            if (--users > 0)
            {
                return;
            }

            Running.Remove((device, endpoint));
        }

        stop.Cancel();
        thread.Join();
    }

    private void Run()
    {
        var call = new CallContext(stop.Token);
        try
        {
            while (true)
            {
                call.Sleep(TakeTurn(call) ? 1 : RetryMilliseconds);
            }
        }
        catch (OperationCanceledException)
        {
            // Released.
        }
    }

    /// <summary>True if the turn ended because a command wanted the pipe.</summary>
    private bool TakeTurn(CallContext call)
    {
        try
        {
            var pipe = device.OpenInPipe(endpoint, call);
            if (pipe.HasReader)
            {
                failure = null;
            }

            var endless = new ReadOptions { Count = ReadOptions.Endless, TimeoutMilliseconds = 0, InBatches = true };
            using var reader = PipeReader.Start(pipe, endless, call);
            while (reader.Ending is null)
            {
                failure = null;
                DropOldest(pipe, reader);
                if (call.Until(() => pipe.IsWanted, TickMilliseconds))
                {
                    return true;
                }
            }

            // A failure of the device stays in the kept data, where the next command finds it, and ends every turn until then.
            failure = reader.Ending == UsbdStatus.Success ? ExplainEnd(pipe) : null;
        }
        catch (UsbException refusal)
        {
            failure = refusal;
        }

        return false;
    }

    private UsbException ExplainEnd(InPipe pipe) => !pipe.Session.IsAlive ? TransferFailures.Ended(pipe.Session) : new(UsbError.IoError,
        $"Endpoint 0x{endpoint:X2} of {device.Label} has halted or failed, so no reports arrive. "
        + "Call Reset on its Lpc_Pipe, or use Reset-LpcPipe.");

    // A full buffer would stop the polling.
    private void DropOldest(InPipe pipe, PipeReader reader)
    {
        while (pipe.Buffer.Held > pipe.Policy.BufferSize / 4 && !pipe.IsWanted
            && !stop.IsCancellationRequested && reader.TryPeek(out var oldest))
        {
            reader.Take(oldest);
        }

        reader.Maintain();
    }
}
