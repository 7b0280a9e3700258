namespace LpcUsb.Descriptors;

/// <summary>Checks one alternate setting and its endpoints, as far as the speed plays no part.</summary>
internal static class InterfaceRules
{
    public static void Check(InterfaceDescriptor setting, FindingList findings)
    {
        CheckExtraLength(setting, InterfaceDescriptor.Size, findings);
        if (setting.EndpointCount != setting.Endpoints.Count)
        {
            findings.Add(Rules.EndpointCount, setting.Offset + 4,
                $"bNumEndpoints is {setting.EndpointCount}, but {setting} has {setting.Endpoints.Count}");
        }

        if (setting.Class == 0)
        {
            findings.Add(Rules.InterfaceClass, setting.Offset + 5, $"{setting} has class 0, which is reserved");
        }
        else if (setting.Class == UsbClass.Hid)
        {
            CheckHid(setting, findings);
        }

        foreach (var endpoint in setting.Endpoints)
        {
            // Audio 1.0 adds two fields to its endpoints.
            CheckExtraLength(endpoint, EndpointDescriptor.Size + (setting.Class == UsbClass.Audio ? 2 : 0), findings);
            CheckEndpoint(endpoint, setting, findings);
        }
    }

    private static void CheckExtraLength(Descriptor node, int size, FindingList findings)
    {
        if (node.ByteCount > size)
        {
            findings.Add(Rules.ExtraLength, node.Offset, $"{node} has bLength {node.ByteAt(0)}, not {size}");
        }
    }

    private static void CheckEndpoint(EndpointDescriptor endpoint, InterfaceDescriptor setting, FindingList findings)
    {
        if (endpoint.Number == 0 || (endpoint.Address & 0x70) != 0)
        {
            var problem = endpoint.Number == 0
                ? "is the default control pipe, which has no descriptor"
                : "has reserved bits set in its address";
            findings.Add(Rules.EndpointAddress, endpoint.Offset + 2, $"{endpoint} {problem}");
        }

        var reserved = endpoint.TransferType switch
        {
            TransferType.Isochronous => 0xC0,
            TransferType.Interrupt when endpoint.Companion is not null => 0xEC,
            _ => 0xFC,
        };
        if ((endpoint.ByteAt(3) & reserved) != 0)
        {
            findings.Add(Rules.EndpointAttributes, endpoint.Offset + 3,
                $"{endpoint} has reserved bits set in bmAttributes (0x{endpoint.ByteAt(3):X2})");
        }

        if (endpoint is { TransferType: TransferType.Interrupt, MaxPacketSize: 0 })
        {
            findings.Add(Rules.EmptyPacket, endpoint.Offset + 4, $"{endpoint} has wMaxPacketSize 0, so it can carry nothing");
        }

        if (setting.AlternateSetting == 0 && endpoint is { TransferType: TransferType.Isochronous, MaxPacketSize: > 0 })
        {
            findings.Add(Rules.DefaultBandwidth, endpoint.Offset + 4, $"{endpoint} reserves isochronous bandwidth in a default setting");
        }
    }

    private static void CheckHid(InterfaceDescriptor setting, FindingList findings)
    {
        if (setting.Hid is not { } hid)
        {
            findings.Add(Rules.HidDescriptor, setting.Offset, $"{setting} is of the HID class, but has no HID descriptor");
        }
        else if (hid.ReportDescriptorLength == 0 || hid.ByteCount < 6 + (3 * hid.ByteAt(5)))
        {
            findings.Add(Rules.HidDescriptor, hid.Offset + 5,
                $"The HID descriptor of {setting} lists no report descriptor, or fewer descriptors than bNumDescriptors");
        }

        if (!setting.Endpoints.Any(endpoint => endpoint is { TransferType: TransferType.Interrupt, Direction: Direction.In }))
        {
            findings.Add(Rules.HidEndpoint, setting.Offset + 4, $"{setting} is of the HID class, but has no interrupt IN endpoint");
        }

        if (setting is not ({ SubClass: 0, Protocol: 0 } or { SubClass: 1, Protocol: 1 or 2 }))
        {
            findings.Add(Rules.HidBootProtocol, setting.Offset + 6,
                $"{setting} has HID subclass {setting.SubClass} with protocol {setting.Protocol}");
        }
    }
}
