using System.Diagnostics.CodeAnalysis;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>Which device an event is about, as it was then. It stays so when the device has left, or has come back elsewhere.</summary>
[SuppressMessage("Naming", "CA1710", Justification = "A record of Watch-LpcDevice is one too, and no event has it.")]
public abstract class DeviceIdentity : EventArgs
{
    private protected DeviceIdentity(DeviceEntry entry) => Entry = entry;

    public string Id => Entry.Id;

    public string VidPid => Entry.VidPid();

    public string Name => Entry.ChooseName(Entry.KnownNames?.Product);

    public string? SerialNumber => Entry.KnownNames?.SerialNumber is { Length: > 0 } known ? known : null;

    public string[] Classes => Entry.NameClasses();

    public ushort VendorId => Entry.VendorId;

    public ushort ProductId => Entry.ProductId;

    internal DeviceEntry Entry { get; }
}
