using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Routing;

/// <summary>Answers the requests for what the system has already read from a device. It makes up no answer of its own.</summary>
internal sealed class StandIn
{
    private readonly DescriptorStore answers = new();
    private readonly byte configurationValue;

    public StandIn(DeviceEntry device, DeviceDescriptor tree, ConfigurationDescriptor? active, IEnumerable<HeldInterface> held)
    {
        configurationValue = active?.Value ?? 0;
        answers.Add(tree);
        answers.Add(DescriptorStore.RequestFor(DescriptorCode.String), DescriptorStore.EnglishOnly);
        AddString(tree.ManufacturerIndex, device.Names?.Manufacturer);
        AddString(tree.ProductIndex, device.Names?.Product);
        AddString(tree.SerialNumberIndex, device.Names?.SerialNumber);
        foreach (var setting in active?.FindInterfaces(alternateSetting: 0, @class: UsbClass.Hid) ?? [])
        {
            answers.Add(DescriptorStore.RequestFor(DescriptorCode.Functional, 0, setting.Number), setting.Hid?.Bytes ?? []);
        }

        foreach (var holder in held)
        {
            if (holder.ReportDescriptor is { } reports)
            {
                answers.Add(DescriptorStore.RequestFor(DescriptorCode.HidReport, 0, holder.Number), reports);
            }
        }
    }

    /// <summary>Null for a request that only the device could answer.</summary>
    public byte[]? Answer(SetupPacket setup) => (setup.RequestTypeByte, setup.Request) switch
    {
        (0x80 or 0x81, StandardRequests.GetDescriptor) => answers.Find(setup),
        (0x80, StandardRequests.GetConfiguration) => [configurationValue],
        (0x81, StandardRequests.GetInterface) => [0],
        _ => null,
    };

    private void AddString(byte index, string? text)
    {
        if (index != 0 && text is not null)
        {
            var request = DescriptorStore.RequestFor(DescriptorCode.String, index, DescriptorStore.English);
            answers.Add(request, DescriptorStore.EncodeString(text));
        }
    }
}
