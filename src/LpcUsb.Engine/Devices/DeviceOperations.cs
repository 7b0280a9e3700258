using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>
/// What can be done with a device. Each call opens it on demand and blocks until done. A failure is a <see cref="UsbException"/>
/// whose target is the <see cref="Transfer"/> with the bytes that moved. A null endpoint or timeout takes the default.
/// </summary>
public static class DeviceOperations
{
    /// <summary>Reads the descriptors from the device; or, if it may not be opened, the system's copy where there is one.</summary>
    public static DeviceDescriptor GetDescriptor(this UsbDevice device, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(device, cancellation);
        return device.Whole.GetDescriptor(call);
    }

    /// <summary>Null while the device is unconfigured. A closed one stays closed, where the system tells.</summary>
    public static ConfigurationDescriptor? GetConfiguration(this UsbDevice device, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(device, cancellation);
        return device.LookAtConfiguration(call);
    }

    /// <summary>Does nothing if it is already active, unless forced; 0 unconfigures the device.</summary>
    public static void SelectConfiguration(this UsbDevice device, byte value, bool force = false, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(device, cancellation);
        device.OpenSession(call).Configurator.SelectConfiguration(value, force, call);
    }

    public static void SelectInterface(
        this UsbDevice device, byte number, byte alternateSetting, bool force = false, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(device, cancellation);
        device.OpenSession(call).Configurator.SelectInterface(number, alternateSetting, force, call);
    }

    /// <summary>The pipes of the active settings. No interface is claimed.</summary>
    public static IReadOnlyList<UsbPipe> GetPipes(this UsbDevice device, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(device, cancellation);
        return device.Whole.FindPipes(call).Select(pipe => new UsbPipe(pipe)).ToArray();
    }

    public static UsbPipe GetPipe(this UsbDevice device, byte endpoint, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(device, cancellation);
        return new(device.OpenSession(call).FindPipe(endpoint, call));
    }

    /// <summary>Cancels the pipe's transfers, clears its halt and drops its kept data.</summary>
    public static void ResetPipe(this UsbDevice device, byte endpoint, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(device, cancellation);
        device.Whole.ResetPipe(endpoint, call);
    }

    /// <summary>A bus reset, which cancels every transfer.</summary>
    public static void Reset(this UsbDevice device, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(device, cancellation);
        device.OpenSession(call).Configurator.ResetDevice(call);
    }

    /// <inheritdoc cref="UsbDevice.Read(byte?, int?, int?, CancellationToken)"/>
    public static Transfer Read(
        this UsbDevice device,
        byte? endpoint = null,
        int? length = null,
        int? timeoutMilliseconds = null,
        CancellationToken cancellation = default) =>
        device.Read(endpoint, length, timeoutMilliseconds, cancellation);

    /// <summary>
    /// Streams reads through a queue of URBs. One thread at a time enumerates it, and it may change, as with an await. What was
    /// read ahead of an early end is kept for the next read.
    /// </summary>
    /// <remarks>On an isochronous pipe a read is one service interval. A bad packet throws nothing, so look at each status.</remarks>
    public static IEnumerable<Transfer> ReadMany(
        this UsbDevice device,
        long count,
        byte? endpoint = null,
        int? length = null,
        int? timeoutMilliseconds = null,
        CancellationToken cancellation = default)
    {
        if (count <= 0)
        {
            yield break;
        }

        var timeout = MethodCall.CheckTimeout(timeoutMilliseconds);
        var options = new ReadOptions { Length = length, Count = count, TimeoutMilliseconds = timeout };
        using var reader = StartReading(device, endpoint, options, cancellation);
        while (ReadNext(device, reader, cancellation) is { } transfer)
        {
            yield return transfer;
        }
    }

    /// <summary>As Read, with no thread waiting. Only opening the device, if that is due, blocks.</summary>
    /// <remarks>Several may be pending on one pipe, and complete in order. One that is cancelled leaves its bytes to the next.</remarks>
    public static Task<Transfer> ReadAsync(
        this UsbDevice device,
        byte? endpoint = null,
        int? length = null,
        int? timeoutMilliseconds = null,
        CancellationToken cancellation = default) =>
        AsyncTransfers.Read(device, endpoint, length, MethodCall.CheckTimeout(timeoutMilliseconds), cancellation);

    /// <inheritdoc cref="UsbDevice.Write(object, byte?, bool, int?, CancellationToken)"/>
    public static Transfer Write(
        this UsbDevice device,
        byte[] data,
        byte? endpoint = null,
        bool zeroLengthPacket = false,
        int? timeoutMilliseconds = null,
        CancellationToken cancellation = default) =>
        device.Write(data, endpoint, zeroLengthPacket, timeoutMilliseconds, cancellation);

    /// <summary>As Write, with no thread waiting. Several may be pending on one pipe, and go out in order.</summary>
    public static Task<Transfer> WriteAsync(
        this UsbDevice device,
        byte[] data,
        byte? endpoint = null,
        bool zeroLengthPacket = false,
        int? timeoutMilliseconds = null,
        CancellationToken cancellation = default) =>
        AsyncTransfers.Write(device, data, endpoint, zeroLengthPacket, MethodCall.CheckTimeout(timeoutMilliseconds), cancellation);

    /// <inheritdoc cref="UsbDevice.Invoke(object, byte?, byte?, int?, int?, CancellationToken)"/>
    public static Transfer Invoke(
        this UsbDevice device,
        byte[] request,
        byte? outEndpoint = null,
        byte? inEndpoint = null,
        int? length = null,
        int? timeoutMilliseconds = null,
        CancellationToken cancellation = default) =>
        device.Invoke(request, outEndpoint, inEndpoint, length, timeoutMilliseconds, cancellation);

    /// <inheritdoc cref="UsbDevice.Control(SetupPacket, object, int?, CancellationToken)"/>
    public static Transfer Control(
        this UsbDevice device,
        SetupPacket setup,
        byte[]? data = null,
        int? timeoutMilliseconds = null,
        CancellationToken cancellation = default) =>
        device.Control(setup, data, timeoutMilliseconds, cancellation);

    private static PipeReader StartReading(UsbDevice device, byte? endpoint, ReadOptions options, CancellationToken cancellation)
    {
        using var call = MethodCall.Begin(device, cancellation);
        return PipeReader.Start(device.Whole.OpenForReading(endpoint, call), options, call);
    }

    // Each step is a call of its own, since the caller's code runs in between, and perhaps on another thread.
    private static Transfer? ReadNext(UsbDevice device, PipeReader reader, CancellationToken cancellation)
    {
        using var call = MethodCall.Begin(device, cancellation);
        reader.ContinueIn(call);
        var transfer = reader.Next();
        return reader.Failure is { } failure ? throw failure : transfer;
    }
}
