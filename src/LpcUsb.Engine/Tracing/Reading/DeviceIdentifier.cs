using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>Learns who is at each address, and what its interfaces are, from the standard requests that pass.</summary>
internal sealed class DeviceIdentifier
{
    // Far more than real buses have, and a bound on what a damaged file can cost.
    private const int MostDevices = 65_536, MostDescriptorBytes = 16 << 20;

    // bConfigurationValue, in a configuration descriptor.
    private const int ValueAt = 5;

    private readonly Dictionary<long, Known> devices = [];
    private long descriptorBytes;

    /// <summary>Null if the answer holds no whole one. Some low-speed devices send their first packet twice.</summary>
    public static byte[]? DeviceDescriptorIn(byte[]? answer)
    {
        const int packet = 8;
        if (answer is not [_, DescriptorCode.Device, ..] || answer.Length < DeviceDescriptor.Size)
        {
            return null;
        }

        var isRepeated = answer.Length == packet + DeviceDescriptor.Size
            && answer.Take(packet).SequenceEqual(answer.Slice(packet, packet));
        return answer.Slice(isRepeated ? packet : 0, DeviceDescriptor.Size);
    }

    public CapturedDevice At(int bus, int address) =>
        devices.TryGetValue(PlaceOf(bus, address), out var known) ? known.Device : CapturedDevice.Unknown;

    [MethodImpl(HotPath.Optimize)]
    public CapturedDevice Identify(TraceRecord record)
    {
        var place = PlaceOf(record.Bus, record.DeviceAddress);
        devices.TryGetValue(place, out var known);
        if (record.Setup is { } setup
            && setup is { Type: RequestType.Standard } or { Type: RequestType.Class, Recipient: RequestRecipient.Other })
        {
            // Every device passes through address 0.
            known ??= record.DeviceAddress != 0 && devices.Count < MostDevices ? devices[place] = new Known() : null;
            known?.Asked = (record.UrbId, setup);
        }
        else if (known?.Asked is var (id, request) && id == record.UrbId)
        {
            known.Asked = null;
            if (record is { TransferType: TransferType.Control, Setup: null })
            {
                Learn(known, request, record);
            }
        }

        return known?.Device ?? CapturedDevice.Unknown;
    }

    private static long PlaceOf(int bus, int address) => ((long)bus << 32) | (uint)address;

    private void Learn(Known known, SetupPacket request, TraceRecord answer)
    {
        var device = known.Device;
        var data = answer.Data;
        var isDone = answer.Status == TransferStatus.Success;
        var isWhole = data.Length > 0 && data.Length >= answer.Length;
        known.Device = (request.RequestTypeByte, request.Request, request.Value >> 8) switch
        {
            (0x80, StandardRequests.GetDescriptor, DescriptorCode.Device) when DeviceDescriptorIn(data) is { } bytes =>
                WithIdentity(known, new(bytes.WordAt(8), bytes.WordAt(10), bytes[4])),
            (0x80, StandardRequests.GetDescriptor, DescriptorCode.Configuration) => WithConfiguration(known, data),
            (0x81, StandardRequests.GetDescriptor, DescriptorCode.HidReport) when isWhole && Spend(known, data.Length) =>
                device with { ReportDescriptors = CapturedDevice.With(device.ReportDescriptors, (byte)request.Index, [.. data]) },
            (0x80, StandardRequests.GetConfiguration, _) when data is [not 0 and var value] => device with { Selected = value },
            (0x00, StandardRequests.SetConfiguration, _) when isDone && request.Value != 0 =>
                device with { Selected = (byte)request.Value, AlternateSettings = CapturedDevice.Unknown.AlternateSettings },
            (0x01, StandardRequests.SetInterface, _) when isDone =>
                device with { AlternateSettings = CapturedDevice.With(device.AlternateSettings, (byte)request.Index, (byte)request.Value) },
            _ when request.Type == RequestType.Class => device with { HasPorts = true },
            _ => device,
        };
    }

    private CapturedDevice WithIdentity(Known known, DeviceIdentity identity)
    {
        if (known.Device.Identity is null || known.Device.Identity == identity)
        {
            return known.Device with { Identity = identity };
        }

        // Another device has taken the address.
        descriptorBytes = descriptorBytes - known.Bytes;
        known.Bytes = 0;
        known.Configurations.Clear();
        return new() { Identity = identity };
    }

    private CapturedDevice WithConfiguration(Known known, byte[] data)
    {
        var device = known.Device;
        if (data.Length <= ConfigurationDescriptor.HeaderSize || data[1] != DescriptorCode.Configuration)
        {
            return device;
        }

        // Hosts ask for a configuration again and again, and sometimes for only a part of it.
        var value = data[ValueAt];
        var isKnown = known.Configurations.TryGetValue(value, out var earlier) && earlier.Take(data.Length).SequenceEqual(data);
        if (isKnown || !Spend(known, data.Length - (earlier?.Length ?? 0)))
        {
            return device;
        }

        known.Configurations[value] = [.. data];
        return device with
        {
            Configurations = CapturedDevice.With(device.Configurations, value, new(DescriptorParser.ParseConfiguration(data))),
            Selected = device.Selected == 0 ? value : device.Selected,
        };
    }

    private bool Spend(Known known, int bytes)
    {
        var fits = descriptorBytes + bytes <= MostDescriptorBytes;
        (descriptorBytes, known.Bytes) = fits ? (descriptorBytes + bytes, known.Bytes + bytes) : (descriptorBytes, known.Bytes);
        return fits;
    }

    private sealed class Known
    {
        public (ulong UrbId, SetupPacket Request)? Asked { get; set; }

        public CapturedDevice Device { get; set; } = CapturedDevice.Unknown;

        public Dictionary<byte, byte[]> Configurations { get; } = [];

        public long Bytes { get; set; }
    }
}
