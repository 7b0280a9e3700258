using System.Globalization;
using LpcUsb.Descriptors;
using LpcUsb.Serial;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>The virtual devices of this process.</summary>
internal sealed class VirtualTransport : IUsbTransport
{
    public const int MostDevices = 1024;

    private readonly List<VirtualDevice> devices = [];
    private int lastNumber;

    private event Action? Changed;

    public string Name => "Virtual";

    public IReadOnlyList<VirtualDevice> Devices
    {
        get
        {
            lock (devices)
            {
                return [.. devices];
            }
        }
    }

    public VirtualDevice AddReferenceBoard(string? serialNumber = null, bool isPaced = true) =>
        Blueprint.OfReferenceBoard().PlugInto(this, new(null, null, serialNumber), isPaced);

    /// <summary>Plugs a device in. Its number is never used again, so nothing of a removed device can cling to a new one.</summary>
    public VirtualDevice Add(
        DeviceDescriptor descriptor,
        DeviceNames names,
        IVirtualFirmware firmware,
        UsbSpeed speed,
        bool isPaced,
        DescriptorStore? others = null)
    {
        VirtualDevice device;
        lock (devices)
        {
            if (devices.Count == MostDevices)
            {
                throw new UsbException(UsbError.LimitExceeded,
                    $"There are already {MostDevices} virtual devices. Remove some with Remove-LpcVirtualDevice.");
            }

            var number = ++lastNumber;
            var serialNumber = names.SerialNumber ?? (descriptor.SerialNumberIndex == 0 ? null : $"V{number:D4}");
            var state = new StandardDevice(descriptor, names with { SerialNumber = serialNumber }, others);
            devices.Add(device = new VirtualDevice(this, number, state, firmware, speed, isPaced));
        }

        DeviceChanges.Note();
        NotifyChanged();
        return device;
    }

    public void Remove(VirtualDevice device)
    {
        lock (devices)
        {
            devices.Remove(device);
        }

        device.Remove();
    }

    public IReadOnlyList<DeviceEntry> List(CallContext call) => [.. Devices.Select(Describe).OfType<DeviceEntry>()];

    public IDisposable Watch(Action mayHaveChanged)
    {
        Changed += mayHaveChanged;
        return new Subscription(() => Changed -= mayHaveChanged);
    }

    /// <summary>The caller must hold no device's lock.</summary>
    public void NotifyChanged() => Changed?.Invoke();

    private static Entry? Describe(VirtualDevice device)
    {
        const int addressesOnABus = 126;
        lock (device.Gate)
        {
            return !device.IsPluggedIn ? null : new Entry(device)
            {
                Id = device.Id,
                Enumeration = device.Enumeration,
                VendorId = device.State.Descriptor.VendorId,
                ProductId = device.State.Descriptor.ProductId,
                Speed = device.Speed,
                PortPath = "0-" + device.Number.ToString(CultureInfo.InvariantCulture),
                Bus = 100 + ((device.Number - 1) / addressesOnABus),
                Address = 2 + ((device.Number - 1) % addressesOnABus),
                Names = device.State.Names,
                Warnings = device.Warnings,
            };
        }
    }

    private sealed class Entry(VirtualDevice device) : DeviceEntry
    {
        public override TransportCapabilities Capabilities { get; } = new()
        {
            BusClock = device.IsPaced ? BusClock.Simulated : BusClock.None,
            KeepsOrderAcrossEndpoints = true,
        };

        public override object Identity => device;

        public override bool WasLastRequestUnscripted => device.Firmware is PassiveFirmware && device.Log.Latest is { IsMatched: false };

        public override byte[] ReadCachedDescriptors() =>
            [.. device.State.Descriptor.Bytes, .. device.State.Descriptor.Configurations.SelectMany(configuration => configuration.Bytes)];

        public override byte[]? ReadCachedReportDescriptor(byte interfaceNumber)
        {
            lock (device.Gate)
            {
                return device.State.Answer(DescriptorStore.RequestFor(DescriptorCode.HidReport, 0, interfaceNumber));
            }
        }

        public override string[] ReadDrivers() => device.KernelDriver is { } driver ? [driver] : [];

        public override Task CatchUpAsync() => VirtualBus.CatchUpAsync();

        public override string? ExplainSilence(byte endpoint) => device.ScriptsRunning == 0 ? null
            : "Its reply is computed by a script block that has not finished. That runs on the runspace that gave it, which cannot do so "
                + "while it is busy with ForEach-Object -Parallel or a native program. "
                + "Give -Reply fixed bytes, or call from that runspace.";

        public override byte[]? PeekRecordedRequest(byte endpoint)
        {
            lock (device.Gate)
            {
                return (device.Firmware as Replayer)?.Expected(endpoint);
            }
        }

        public override bool ReplaysSerialDriver(SerialFunction? port) =>
            device.Firmware is Replayer replay && replay.HasFromSerialDriver(port);

        public override byte? ReadCachedConfiguration() => device.State.Configuration?.Value ?? 0;

        public override IDeviceConnection Open(CallContext call)
        {
            lock (device.Gate)
            {
                if (device.Enumeration != Enumeration)
                {
                    throw new UsbException(UsbError.DeviceGone, $"{this} was unplugged or removed. Plug it in again, or make a new one.");
                }

                if (device.DeniesAccess)
                {
                    throw new UsbException(UsbError.AccessDenied,
                        $"You may not open {this}, because it is set to deny access. Clear that with Set-LpcVirtualDevice -ClearFaults.");
                }

                return new VirtualConnection(device, this);
            }
        }

        protected override SystemDevice FindInSystem() => new VirtualSystemDevice(device, this);
    }
}
