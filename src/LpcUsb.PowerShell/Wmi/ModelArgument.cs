using LpcUsb.Wmi;

namespace LpcUsb.Commands;

/// <summary>Reads what users pass as -For.</summary>
internal static class ModelArgument
{
    /// <summary>A device stands for its model.</summary>
    public static ModelMatch From(PSObject[] given) => new(given.Select(value => DeviceArgument.AsDevice(value)?.VidPid ?? $"{value}"));
}
