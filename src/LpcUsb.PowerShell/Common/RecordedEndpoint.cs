using System.Collections;
using LpcUsb.Devices;
using LpcUsb.Tracing;

namespace LpcUsb.Commands;

/// <summary>Sends a transfer from a trace to the endpoint that it was recorded on.</summary>
internal static class RecordedEndpoint
{
    /// <summary>For a sender who has named no endpoint. Null leaves it to the default, with a warning if the data names another.</summary>
    public static byte? Choose(object? data, DevicePart part, CallContext call)
    {
        if (part.Endpoint is not null || Of(data) is not { } recorded)
        {
            return null;
        }

        var isOut = recorded is > 0 and < 0x80;
        if (isOut && Has(part, recorded, call))
        {
            return recorded;
        }

        var reason = isOut ? $"{part.Device.Label} does not have here" : "cannot be written to";
        call.Warn($"This transfer was recorded on endpoint 0x{recorded:X2}, which {reason}, so it goes to the default OUT endpoint. "
            + "Name the endpoint that you mean, or choose among the transfers with Import-LpcTrace -Endpoint.");
        return null;
    }

    // A device that is not configured yet gets its first configuration.
    private static bool Has(DevicePart part, byte endpoint, CallContext call)
    {
        var configurator = part.Device.OpenSession(call).Configurator;
        var configuration = configurator.GetActiveConfiguration(call)
            ?? configurator.GetDescriptor(call).Configurations.ElementAtOrDefault(0);
        return configuration?.Interfaces.Any((part with { Endpoint = endpoint }).Holds) is true;
    }

    private static byte? Of(object? data)
    {
        if (ByteData.Unwrap(data) is null or string or ValueType or IEnumerable)
        {
            return null;
        }

        // By its properties, so that a copy from a job or a CSV file counts too.
        var properties = PSObject.AsPSObject(data).Properties;
        var isTraced = (properties[nameof(TraceTransfer.IsTruncated)] ?? properties[nameof(TraceRecord.Stage)]) is not null;
        var endpoint = isTraced ? properties[nameof(TraceTransfer.Endpoint)]?.Value : null;
        return endpoint is not null && LanguagePrimitives.TryConvertTo(endpoint, out byte address) ? address : null;
    }
}
