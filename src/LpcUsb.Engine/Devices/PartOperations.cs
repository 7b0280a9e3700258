using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Replies;
using LpcUsb.Devices.Writing;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>What the public methods do, for callers that have a context. A null endpoint or timeout takes the default.</summary>
internal static class PartOperations
{
    /// <summary>Opens the device; and the port that the system's serial driver makes of it, if the part stands for one.</summary>
    public static void Open(this DevicePart part, CallContext call)
    {
        var session = part.Device.OpenSession(call);
        var hasPorts = session.Connection.HasSerialPorts || session.Entry.ReplaysSerialDriver(null);
        if (hasPorts && part.Device.List.Kinds.DefaultsFor(part, session, call) is var (_, input))
        {
            part.OpenInPipe(input, call);
        }
    }

    public static Transfer Read(this DevicePart part, byte? endpoint, int? length, int? timeoutMilliseconds, CallContext call)
    {
        var options = ReadOptions.ForOne(length, timeoutMilliseconds);
        using var reader = PipeReader.Start(part.OpenForReading(endpoint, call), options, call);
        var transfer = reader.Next();
        return reader.Failure is { } failure ? throw failure : transfer!;
    }

    public static Transfer Write(
        this DevicePart part, byte[] data, byte? endpoint, bool terminate, int? timeoutMilliseconds, CallContext call)
    {
        using var writer = new PipeWriter(part.OpenOutPipe(endpoint, call), timeoutMilliseconds, call);
        writer.Write(data, terminate);
        return writer.Flush();
    }

    public static Transfer Invoke(
        this DevicePart part, byte[] request, byte? outEndpoint, byte? inEndpoint, int? length, int? timeoutMilliseconds, CallContext call)
    {
        var exchange = new Exchange(part, outEndpoint, inEndpoint, length, timeoutMilliseconds);
        return exchange.Run(request, terminate: false, call);
    }

    public static Transfer Control(this DevicePart part, SetupPacket setup, byte[]? data, int? timeoutMilliseconds, CallContext call) =>
        part.Device.OpenSession(call).Control.Transfer(setup, data, timeoutMilliseconds ?? PipePolicy.DefaultTimeoutMilliseconds, call);

    /// <inheritdoc cref="DeviceOperations.GetDescriptor"/>
    public static DeviceDescriptor GetDescriptor(this DevicePart part, CallContext call) =>
        part.Device.OpenOrCached(session => new DescriptorReader(session, call).ReadTree(), cached => cached, call);

    /// <inheritdoc cref="DeviceOperations.GetConfiguration"/>
    public static ConfigurationDescriptor? GetConfiguration(this DevicePart part, CallContext call) =>
        part.Device.OpenOrCached(
            session => session.Configurator.GetActiveConfiguration(call),
            cached => cached.Configurations.FirstOrDefault(known => known.Value == part.Device.Entry.ReadCachedConfiguration()),
            call);

    /// <summary>Leaves a closed device closed, where the system has a copy of its descriptors.</summary>
    public static DeviceDescriptor LookAtDescriptor(this UsbDevice device, CallContext call) =>
        PeekDescriptor(device, call) ?? device.Whole.GetDescriptor(call);

    /// <summary>Leaves a closed device closed, where the system also tells which configuration is active.</summary>
    public static ConfigurationDescriptor? LookAtConfiguration(this UsbDevice device, CallContext call) =>
        PeekDescriptor(device, call) is { } copy && device.Entry.InSystem.Configuration is { } value
            ? copy.Configurations.FirstOrDefault(known => known.Value == value)
            : device.Whole.GetConfiguration(call);

    /// <inheritdoc cref="DeviceOperations.ResetPipe"/>
    public static void ResetPipe(this DevicePart part, byte endpoint, CallContext call)
    {
        var session = part.Device.OpenSession(call);
        session.Configurator.ResetPipe(session.FindPipe(endpoint, call), call);
    }

    /// <summary>Asks the open device; if it may not be opened, falls back on the system's copy of its descriptors.</summary>
    public static T OpenOrCached<T>(
        this UsbDevice device, Func<DeviceSession, T> fromDevice, Func<DeviceDescriptor, T> fromCache, CallContext call)
    {
        try
        {
            return fromDevice(device.OpenSession(call));
        }
        catch (UsbException failure) when (failure.Error is UsbError.AccessDenied or UsbError.NotSupported
            && device.Entry.ReadCachedDescriptors() is { } cached)
        {
            return fromCache(device.Whole.Adopt(DescriptorParser.ParseDevice(cached)));
        }
    }

    // Opening a device that has left gives the right error.
    private static DeviceDescriptor? PeekDescriptor(UsbDevice device, CallContext call)
    {
        var hasCopy = !device.IsOpen && device.Entry.ListedDescriptor is { Configurations.Count: > 0 };
        var isThere = hasCopy && (device.Entry.InSystem.IsUnchanged || device.List.TryRefresh(call)?.Contains(device) is true);
        var cached = isThere ? device.Entry.ReadCachedDescriptors() : null;
        return cached is null ? null : device.Whole.Adopt(DescriptorParser.ParseDevice(cached));
    }
}
