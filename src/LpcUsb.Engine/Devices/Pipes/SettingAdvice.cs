using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Pipes;

/// <summary>Tells which alternate setting brings an endpoint, as a command that can be pasted.</summary>
internal static class SettingAdvice
{
    private const int MostOthersListed = 12;

    public static string Command(UsbDevice device, byte? number, byte? alternateSetting) =>
        $"'Set-LpcConfiguration -Interface {number} -AlternateSetting {alternateSetting} -Device {device.Id}'";

    /// <summary>Null if no setting of the active configuration lets such an endpoint move data.</summary>
    public static string? For(
        DeviceSession session, Func<InterfaceDescriptor, EndpointDescriptor, bool> isWanted, CallContext call)
    {
        var offers = (
            from setting in session.Configurator.GetActiveConfiguration(call)?.Interfaces ?? []
            from endpoint in setting.Endpoints
            let size = BusTiming.BytesPerInterval(endpoint, session.Entry.Speed)
            where size > 0 && endpoint is { Number: > 0, TransferType: not TransferType.Control } && isWanted(setting, endpoint)
            select (setting.Number, setting.AlternateSetting, endpoint.Address, Size: size)).ToList();
        if (offers is not [var first, ..])
        {
            return null;
        }

        var others = offers.Skip(1).Where(offer => (offer.Number, offer.Address) == (first.Number, first.Address))
            .Take(MostOthersListed).Select(offer => $"{offer.Size} in {offer.AlternateSetting}").ToList();
        return $"Select one with {Command(session.Device, first.Number, first.AlternateSetting)}."
            + (others.Count == 0 ? "" : $" Packets have {first.Size} bytes in that setting, {string.Join(", ", others)}.");
    }
}
