using System.Diagnostics.CodeAnalysis;
using LpcUsb.Urbs;

namespace LpcUsb.Routing;

/// <summary>How a call to a system's driver failed, as the status of its URB. It never goes up the stack.</summary>
[SuppressMessage("Naming", "CA1710", Justification = "It is a status that unwinds one call, and no caller sees it.")]
internal sealed class DriverFailure(UsbdStatus status, UsbException? detail = null) : Exception
{
    public UsbdStatus Status => status;

    /// <summary>Null where the status says it all.</summary>
    public UsbException? Detail => detail;
}
