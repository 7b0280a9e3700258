using LpcUsb.Text;

namespace LpcUsb.Wmi;

/// <summary>The CIM status codes of DSP0200 that the provider reports.</summary>
internal enum CimStatus
{
    Failed = 1,
    AccessDenied = 2,
    InvalidNamespace = 3,
    InvalidParameter = 4,
    InvalidClass = 5,
    NotFound = 6,
    NotSupported = 7,
    NoSuchProperty = 12,
    TypeMismatch = 13,
    QueryLanguageNotSupported = 14,
    InvalidQuery = 15,
    MethodNotFound = 17,
    ServerLimitsExceeded = 27,
}

/// <summary>Failures that have both an error id, for cmdlets, and a CIM status, for publishers.</summary>
internal static class WmiFailure
{
    public static UsbException Create(CimStatus status, string message)
    {
        var error = status switch
        {
            CimStatus.NotFound => UsbError.DeviceNotFound,
            CimStatus.NotSupported => UsbError.NotSupported,
            _ => UsbError.InvalidData,
        };
        return new UsbException(error, message) { Data = { [nameof(CimStatus)] = status } };
    }

    /// <summary>A name that is not among the choices, as in "Lpc_Pipe has no method 'Clear'. Choose from: Reset."</summary>
    public static UsbException Unknown(CimStatus status, string lead, string name, IEnumerable<string> choices)
    {
        var remedy = string.Join(", ", choices) is { Length: > 0 } list ? $"Choose from: {list}." : "There is none to choose from.";
        return Create(status, $"{lead} {Quote(name)}. {remedy}");
    }

    /// <summary>Text from a client, made fit for a message.</summary>
    public static string Quote(string? text) => $"'{SafeText.ForTerminal(text, 100)}'";

    public static CimStatus StatusOf(UsbException failure) => failure.Data[nameof(CimStatus)] as CimStatus? ?? failure.Error switch
    {
        UsbError.DeviceNotFound or UsbError.DeviceGone => CimStatus.NotFound,
        UsbError.AccessDenied => CimStatus.AccessDenied,
        UsbError.InvalidData or UsbError.InvalidEndpoint => CimStatus.InvalidParameter,
        UsbError.NotSupported => CimStatus.NotSupported,
        UsbError.LimitExceeded => CimStatus.ServerLimitsExceeded,
        _ => CimStatus.Failed,
    };
}
