using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>
/// A device's strings. Where the system does not publish them, the device is opened for a moment when one is first wanted.
/// </summary>
internal sealed class NameCache(UsbDevice device)
{
    // Another program may hold the device just now. The pause spares a view one attempt for each column.
    private const int RetryMilliseconds = 1000;

    private long retryAt;

    /// <summary>Null where only opening the device would tell.</summary>
    public DeviceNames? Known => device.Entry.KnownNames;

    /// <summary>Names that could not be read while the device was busy may be read now.</summary>
    public void AllowRetry() => retryAt = 0;

    /// <summary>Without a call, as for a property, it makes one of its own if it has to wait.</summary>
    public string? Get(Func<DeviceNames, string?> pick, CallContext? call)
    {
        var entry = device.Entry;
        if ((entry.Names ?? entry.NamesRead) is { } names)
        {
            return pick(names);
        }

        if (entry.PeekNames() is { } told && pick(told) is { } name)
        {
            return name is "" ? null : name;
        }

        return Clock.Now >= retryAt && Read(call) is { } asked ? pick(asked) : null;
    }

    private DeviceNames? Read(CallContext? call)
    {
        using var own = call is null ? MethodCall.Begin(null, CancellationToken.None) : null;

        // Whoever only looks at a name has not asked to hear of the firmware's faults.
        call ??= own!.WithoutWarnings();
        try
        {
            return device.Lifecycle.UseBriefly(session => session.Entry.NamesRead = new DescriptorReader(session, call).ReadNames(), call);
        }
        catch (UsbException)
        {
            retryAt = Clock.After(RetryMilliseconds);
            return null;
        }
    }
}
