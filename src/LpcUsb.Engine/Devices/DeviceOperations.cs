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
    public static DeviceDescriptor GetDescriptor(this UsbDevice device, CancellationToken cancellation = default) =>
        device.OpenOrCached(session => new DescriptorReader(session, cancellation).ReadTree(), cached => cached, cancellation);

    /// <summary>Null while the device is unconfigured.</summary>
    public static ConfigurationDescriptor? GetConfiguration(this UsbDevice device, CancellationToken cancellation = default) =>
        device.OpenOrCached(
            session => session.Configurator.GetActiveConfiguration(cancellation),
            cached => cached.Configurations.FirstOrDefault(known => known.Value == device.Entry.ReadCachedConfiguration()),
            cancellation);

    /// <summary>Does nothing if it is already active, unless forced; 0 unconfigures the device.</summary>
    public static void SelectConfiguration(
        this UsbDevice device, byte value, bool force = false, CancellationToken cancellation = default) =>
        device.OpenSession(cancellation).Configurator.SelectConfiguration(value, force, cancellation);

    public static void SelectInterface(
        this UsbDevice device, byte number, byte alternateSetting, bool force = false, CancellationToken cancellation = default) =>
        device.OpenSession(cancellation).Configurator.SelectInterface(number, alternateSetting, force, cancellation);

    /// <summary>The pipes of the active settings. No interface is claimed.</summary>
    public static IReadOnlyList<UsbPipe> GetPipes(this UsbDevice device, CancellationToken cancellation = default) =>
        [.. device.OpenSession(cancellation).Configurator.GetPipes(cancellation).Select(pipe => new UsbPipe(pipe))];

    public static UsbPipe GetPipe(this UsbDevice device, byte endpoint, CancellationToken cancellation = default) =>
        new(device.OpenSession(cancellation).FindPipe(endpoint, cancellation));

    /// <summary>Cancels the pipe's transfers, clears its halt and drops its kept data.</summary>
    public static void ResetPipe(this UsbDevice device, byte endpoint, CancellationToken cancellation = default)
    {
        var session = device.OpenSession(cancellation);
        session.Configurator.ResetPipe(session.FindPipe(endpoint, cancellation), cancellation);
    }

    /// <summary>A bus reset, which cancels every transfer.</summary>
    public static void Reset(this UsbDevice device, CancellationToken cancellation = default) =>
        device.OpenSession(cancellation).Configurator.ResetDevice(cancellation);

    /// <inheritdoc cref="UsbDevice.Read"/>
    public static Transfer Read(
        this UsbDevice device,
        byte? endpoint = null,
        int? length = null,
        int? timeoutMilliseconds = null,
        CancellationToken cancellation = default) =>
        device.Read(endpoint, length, timeoutMilliseconds, cancellation);

    /// <summary>
    /// Streams reads through a queue of URBs; enumerate it on one thread. What was read ahead of an early end is kept for the next
    /// read.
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

        var pipe = device.Whole.OpenForReading(endpoint, cancellation);
        var options = new ReadOptions { Length = length, Count = count, TimeoutMilliseconds = timeoutMilliseconds };
        using var reader = new PipeReader(pipe, options, cancellation);
        pipe.Stack.Poll();
        while (reader.Next(cancellation) is { } transfer && reader.Failure is null)
        {
            yield return transfer;
        }

        if (reader.Failure is { } failure)
        {
            throw failure;
        }
    }

    /// <inheritdoc cref="UsbDevice.Write"/>
    public static Transfer Write(
        this UsbDevice device,
        byte[] data,
        byte? endpoint = null,
        bool zeroLengthPacket = false,
        int? timeoutMilliseconds = null,
        CancellationToken cancellation = default) =>
        device.Write(data, endpoint, zeroLengthPacket, timeoutMilliseconds, cancellation);

    /// <inheritdoc cref="UsbDevice.Invoke"/>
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

    /// <summary>Asks the open device; if it may not be opened, falls back on the system's copy of its descriptors.</summary>
    internal static T OpenOrCached<T>(
        this UsbDevice device, Func<DeviceSession, T> fromDevice, Func<DeviceDescriptor, T> fromCache, CancellationToken cancellation)
    {
        try
        {
            return fromDevice(device.OpenSession(cancellation));
        }
        catch (UsbException failure) when (failure.Error is UsbError.AccessDenied or UsbError.NotSupported
            && device.Entry.ReadCachedDescriptors() is { } cached)
        {
            return fromCache(device.Whole.Adopt(DescriptorParser.ParseDevice(cached)));
        }
    }
}
