using LpcUsb.Routing;
using LpcUsb.Serial;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>Names a port, and the ways in which it fails on every system.</summary>
internal sealed record PortLabel(DeviceEntry Device, string Name)
{
    /// <summary><paramref name="what"/> follows "cannot".</summary>
    public DriverFailure Cannot(string what) => new(UsbdStatus.NotSupported, new(UsbError.NotSupported,
        $"{this} cannot {what}. Check what its chip and its driver can do, and choose among that."));

    public DriverFailure Failed(string what, string reason) => new(UsbdStatus.RequestFailed, new(UsbError.IoError,
        $"{this} failed to {what} ({reason}). Try again; if that fails too, run Close-LpcDevice or plug the device in again."));

    /// <summary>A driver may take a coding that it cannot do, and set another.</summary>
    public void CheckTaken(LineCoding wanted, LineCoding taken)
    {
        if (!wanted.IsLike(taken))
        {
            throw Cannot($"be set to {wanted}: its driver makes {taken} of that");
        }
    }

    /// <summary>For a failure while the port is being opened.</summary>
    public UsbException Explain(DriverFailure failure) => failure.Detail ?? Device.Unplugged();

    public override string ToString() => $"The port {Name} of {Device}";
}
