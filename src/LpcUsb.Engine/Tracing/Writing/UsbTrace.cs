using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>A recording of devices' traffic to one pcapng file, to a terminal, or to both.</summary>
public sealed class UsbTrace : IDisposable
{
    private readonly List<TracedDevice> devices = [];
    private readonly TraceFile file;

    /// <summary><paramref name="onFailure"/> is called on another thread if the trace stops by itself.</summary>
    internal UsbTrace(Stream stream, string path, Action<UsbException> onFailure, int largestBacklog = TraceFile.LargestBacklog)
    {
        Path = path;
        file = new TraceFile(stream, path, failure => { Detach(); onFailure(failure); }, largestBacklog);
        AppDomain.CurrentDomain.ProcessExit += OnProcessExit;
    }

    /// <summary>Empty for a trace that is only shown.</summary>
    public string Path { get; }

    /// <summary>The ids of the devices that it records.</summary>
    public IReadOnlyList<string> Devices => Traced.Select(device => device.Id).ToArray();

    public bool IsRunning => !file.IsEnding;

    /// <summary>The submissions and completions taken so far.</summary>
    public long Records => file.Records;

    /// <summary>The size of the file so far.</summary>
    public long Length => Path.Length == 0 ? 0 : file.BytesWritten;

    /// <summary>Why the trace stopped by itself, if it did.</summary>
    public UsbException? Error => file.Failure ?? Shown?.Failure;

    /// <summary>Gets each transfer as it ends. It is set before the first device is added.</summary>
    internal TransferQueue? Shown { get; set; }

    internal IReadOnlyList<TracedDevice> Traced
    {
        get
        {
            lock (devices)
            {
                return [.. devices];
            }
        }
    }

    /// <summary>Stops the trace and completes the file. <see cref="Error"/> tells whether all of it was written.</summary>
    public void Dispose()
    {
        using var patience = new CancellationTokenSource(CallContext.DrainMilliseconds);
        try
        {
            Stop(new CallContext(patience.Token));
        }
        catch (OperationCanceledException)
        {
            // A disk that hangs must not keep the process from ending.
        }
    }

    public override string ToString() => Path.Length == 0 ? $"Trace of {string.Join(", ", Devices)}" : Path;

    internal static UsbTrace WithoutFile(Action<UsbException> onFailure) => new(Stream.Null, "", onFailure);

    /// <exception cref="UsbException">The file exists, or cannot be made.</exception>
    internal static UsbTrace Create(string path, bool overwrite, Action<UsbException> onFailure)
    {
        try
        {
            var mode = overwrite ? FileMode.Create : FileMode.CreateNew;
            return new UsbTrace(new FileStream(path, mode, FileAccess.Write, FileShare.Read, bufferSize: 1), path, onFailure);
        }
        catch (Exception failure) when (UsbException.IsFileFailure(failure))
        {
            throw !overwrite && File.Exists(path)
                ? new UsbException(UsbError.InvalidData,
                    $"The file '{path}' already exists. Use -Force to overwrite it, or choose another name.", failure)
                : UsbException.ForFile(path, failure);
        }
    }

    /// <summary>Writes the device's descriptors, from which Wireshark chooses its class dissectors, and then records it.</summary>
    internal void Add(DeviceEntry entry, LayerList layers, DescriptorStore descriptors, byte configuration)
    {
        lock (devices)
        {
            if (!IsRunning || devices.Exists(device => device.Layers == layers))
            {
                return;
            }

            // Each computer numbers its own buses, so a USB/IP device may have the place of a local one.
            var bus = (ushort)entry.Bus;
            var address = (byte)entry.Address is 0 ? 1 : (byte)entry.Address;
            while (devices.Exists(device => (device.Bus, device.Address) == (bus, address)))
            {
                bus++;
            }

            var traced = new TracedDevice(file, layers, entry.Id, devices.Count, bus, address) { Shown = Shown };
            file.Add(BlockWriter.Interface(entry));

            // Wireshark goes by the last configuration that it saw, and needs it before a report descriptor.
            foreach (var (request, answer) in descriptors.All.OrderBy(known => Rank(known.Request, known.Answer, configuration)))
            {
                traced.Recall(request, answer);
            }

            traced.Recall(StandardRequests.ForActiveConfiguration, [configuration]);
            devices.Add(traced);
            layers.Add(traced);
        }
    }

    internal void Flush(CallContext call) => file.Flush(call);

    internal void Stop(CallContext call)
    {
        file.End();
        Detach();
        file.Flush(call);
        Shown?.WaitUntilTaken(call);
    }

    private static int Rank(SetupPacket request, byte[] answer, byte configuration) => (request.Value >> 8) switch
    {
        DescriptorCode.Device => 0,
        DescriptorCode.OtherSpeedConfiguration => 1,
        DescriptorCode.Configuration => answer.ByteAt(5) == configuration ? 3 : 2,
        _ => 4,
    };

    private void Detach()
    {
        AppDomain.CurrentDomain.ProcessExit -= OnProcessExit;
        foreach (var device in Traced)
        {
            device.Layers.Remove(device);
        }

        Shown?.End();
    }

    private void OnProcessExit(object sender, EventArgs arguments) => Dispose();
}
