using System.Collections;
using LpcUsb.Wmi;

namespace LpcUsb.Commands;

internal static class NamedValues
{
    /// <summary>The entries of a hashtable, or the properties of a custom object.</summary>
    public static IEnumerable<NamedValue> From(object? source) => ByteData.Unwrap(source) switch
    {
        IDictionary table => [.. table.Keys.Cast<object>().Select(key => new NamedValue(key.ToString(), ByteData.Unwrap(table[key])))],
        PSObject custom => [.. custom.Properties.Select(property => new NamedValue(property.Name, ByteData.Unwrap(property.Value)))],
        var other => throw new UsbException(UsbError.InvalidData,
            $"{WmiFailure.Quote(other?.ToString())} does not describe a property. "
            + "Give a hashtable like @{ Name = 'Count'; Type = 'UInt16' }."),
    };
}
