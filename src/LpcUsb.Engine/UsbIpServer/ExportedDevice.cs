using System.Net;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Transports.UsbIp.Wire;
using LpcUsb.Urbs;

namespace LpcUsb.Sharing;

/// <summary>A device as a server offers it. It keeps its bus id when it is unplugged and plugged in again.</summary>
public sealed class ExportedDevice
{
    // Linux's client keeps 8 bits of an address.
    private const int FirstAddress = 2, Addresses = 126;

    private readonly object gate = new();
    private DeviceRecord record;
    private byte[] interfaces = [];
    private DeviceEntry lastEntry;
    private int plugs;

    /// <summary>Opens the device for a moment, so that whoever exports it is the one to hear that it cannot be opened.</summary>
    internal ExportedDevice(UsbDevice device, int index, CallContext call)
    {
        if (index >= DeviceRecord.MostInList)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"A server exports at most {DeviceRecord.MostInList} devices. Start another for {device.Label}.");
        }

        Device = device;
        BusId = $"1-{index + 1}";
        lastEntry = device.Entry;
        plugs = index;
        var wasOpen = device.IsOpen;
        try
        {
            record = Read(device.OpenSession(call), call);
        }
        finally
        {
            if (!wasOpen)
            {
                device.Lifecycle.Close(call);
            }
        }
    }

    public string BusId { get; }

    public UsbDevice Device { get; }

    /// <summary>The client that has imported it, if any.</summary>
    public IPEndPoint? Client => DeviceLease.Of(Device)?.Client;

    public override string ToString() => $"{BusId} ({Device.Id})";

    /// <summary>Its part of a list, from what was last read: listing opens nothing.</summary>
    internal byte[] ToListEntry()
    {
        lock (gate)
        {
            return [.. (record with { Address = CurrentAddress() }).ToBytes(), .. interfaces];
        }
    }

    /// <summary>Describes the open device, and remembers that for lists.</summary>
    internal DeviceRecord Read(DeviceSession session, CallContext call)
    {
        var descriptor = session.Configurator.GetDescriptor(call);
        var configuration = session.Configurator.GetActiveConfiguration(call);
        var settings = session.Configurator.GetActiveInterfaces(call).Take(byte.MaxValue).ToList();
        var path = DeviceRecord.PathFor(new DeviceNames(Device.Manufacturer, Device.Product, Device.SerialNumber));
        lock (gate)
        {
            interfaces = [.. settings.SelectMany(setting => new byte[] { setting.Class, setting.SubClass, setting.Protocol, 0 })];
            return record = new DeviceRecord
            {
                Path = path,
                BusId = BusId,
                Bus = 1,
                Address = CurrentAddress(),

                // Linux attaches no device of unknown speed, and older ones none above SuperSpeed.
                Speed = Device.Speed switch { UsbSpeed.Unknown => UsbSpeed.Full, UsbSpeed.SuperPlus => UsbSpeed.Super, var speed => speed },
                VendorId = descriptor.VendorId,
                ProductId = descriptor.ProductId,
                DeviceVersion = descriptor.DeviceVersion,
                Kind = (descriptor.Class, descriptor.SubClass, descriptor.Protocol),
                ConfigurationValue = configuration?.Value ?? 0,
                ConfigurationCount = descriptor.ConfigurationCount,
                InterfaceCount = (byte)settings.Count,
            };
        }
    }

    // A new address is how a client notices a replug between two lists. A system's driver gives a new entry with each listing.
    private ushort CurrentAddress()
    {
        if (Device.Entry is var entry && (entry.Id, entry.Enumeration) != (lastEntry.Id, lastEntry.Enumeration))
        {
            lastEntry = entry;
            plugs++;
        }

        return (ushort)(FirstAddress + (plugs % Addresses));
    }
}
