namespace LpcUsb.Descriptors;

/// <summary>Reads a run of descriptors that each begin with bLength and bDescriptorType, and nests them as a host does.</summary>
internal sealed class NodeReader(FindingList damage, Action<Descriptor> addOutermost)
{
    private InterfaceDescriptor? @interface;
    private EndpointDescriptor? endpoint;

    /// <summary>Reads from <paramref name="start"/> to the end.</summary>
    public void ReadAll(DescriptorSource source, int start)
    {
        for (var at = start; at < source.Bytes.Length;)
        {
            at += ReadOne(source, at);
        }
    }

    /// <summary>Returns how many bytes it took: at least one.</summary>
    public int ReadOne(DescriptorSource source, int at)
    {
        var declared = source.Bytes[at];
        if (declared < 2)
        {
            var rest = source.Slice(at, int.MaxValue);
            damage.Add(Rules.DescriptorLength, rest.Offset,
                $"bLength is {declared}, so the {rest.Bytes.Length} bytes from here on cannot be read");
            addOutermost(new GeneralDescriptor(rest, StandardLayouts.Unreadable));
            return rest.Bytes.Length;
        }

        var bytes = source.Slice(at, declared);
        var (node, size) = Create(bytes, @interface, endpoint);
        if (damage.CheckWhole(bytes, declared, node.Name) && declared < size)
        {
            damage.Add(Rules.DescriptorLength, bytes.Offset,
                $"The {node.Name} descriptor has bLength {declared}, but needs at least {size}");
        }

        // Half an interface or endpoint must not become one that can be opened.
        if (bytes.Bytes.Length < size && node is InterfaceDescriptor or EndpointDescriptor)
        {
            @interface = node is InterfaceDescriptor ? null : @interface;
            endpoint = null;
            node = new GeneralDescriptor(bytes, StandardLayouts.Unreadable);
        }

        Place(node);
        return bytes.Bytes.Length;
    }

    /// <summary>The node for a descriptor that follows this interface and endpoint, and the fewest bytes that it can have.</summary>
    public static (Descriptor Node, int Size) Create(
        DescriptorSource source, InterfaceDescriptor? @interface, EndpointDescriptor? endpoint) => source.Bytes.ByteAt(1) switch
        {
            DescriptorCode.Interface => (new InterfaceDescriptor(source), InterfaceDescriptor.Size),
            DescriptorCode.Endpoint => (new EndpointDescriptor(source), EndpointDescriptor.Size),
            DescriptorCode.InterfaceAssociation => (new InterfaceAssociationDescriptor(source), InterfaceAssociationDescriptor.Size),
            DescriptorCode.EndpointCompanion => (new EndpointCompanionDescriptor(source, endpoint), EndpointCompanionDescriptor.Size),
            DescriptorCode.Functional when @interface?.Class == UsbClass.Hid => (new HidDescriptor(source), HidDescriptor.Size),
            _ => General(source, LayoutOf(source.Bytes, @interface)),
        };

    private static (Descriptor Node, int Size) General(DescriptorSource source, Layout layout) =>
        (new GeneralDescriptor(source, layout), layout.Size);

    private static Layout LayoutOf(byte[] bytes, InterfaceDescriptor? @interface) => (bytes.ByteAt(1), @interface) switch
    {
        (DescriptorCode.DeviceQualifier, _) => StandardLayouts.Qualifier,
        (DescriptorCode.Otg, _) => StandardLayouts.Otg,
        (DescriptorCode.IsochronousCompanion, _) => StandardLayouts.IsochronousCompanion,
        (DescriptorCode.DeviceCapability, null) => CapabilityLayouts.For(bytes),
        (DescriptorCode.Hub, null or { Class: UsbClass.Hub }) => StandardLayouts.Hub,
        (DescriptorCode.SuperSpeedHub, null or { Class: UsbClass.Hub }) => StandardLayouts.SuperSpeedHub,
        (DescriptorCode.Functional, { Class: UsbClass.Application, SubClass: 1 }) => StandardLayouts.Dfu,
        (DescriptorCode.Functional, { Class: UsbClass.SmartCard }) => StandardLayouts.SmartCard,
        (DescriptorCode.ClassInterface, { Class: UsbClass.MassStorage, Protocol: 0x62 }) => StandardLayouts.PipeUsage,
        (DescriptorCode.ClassInterface or DescriptorCode.ClassEndpoint, { Class: UsbClass.Audio })
            when AudioLayouts.For(@interface, bytes[1], bytes.ByteAt(2)) is { } audio => audio,
        (DescriptorCode.ClassInterface or DescriptorCode.ClassEndpoint, { Class: UsbClass.Video })
            when VideoLayouts.For(@interface, bytes[1], bytes.ByteAt(2)) is { } video => video,

        // RNDIS borrows the CDC descriptors under two other classes.
        (DescriptorCode.ClassInterface, { Class: UsbClass.Communications or UsbClass.CdcData }
            or { Class: UsbClass.Wireless, SubClass: 1, Protocol: 3 }
            or { Class: UsbClass.Miscellaneous, SubClass: 4 }) when bytes.Length > 2 => CdcLayouts.For(bytes[2]),
        (DescriptorCode.ClassInterface or DescriptorCode.ClassEndpoint, _) => StandardLayouts.ClassSpecific,
        _ => StandardLayouts.Unknown,
    };

    private void Place(Descriptor node)
    {
        Descriptor? parent = null;
        switch (node)
        {
            case InterfaceDescriptor or InterfaceAssociationDescriptor:
                @interface = node as InterfaceDescriptor;
                endpoint = null;
                break;
            case EndpointDescriptor next:
                parent = @interface;
                endpoint = next;
                break;

            // Devices made to a draft of HID 1.0 put the HID descriptor after the endpoints; some CDC devices do likewise.
            case HidDescriptor:
            case GeneralDescriptor when node.ByteAt(1) is DescriptorCode.Functional or DescriptorCode.ClassInterface:
                parent = @interface;
                endpoint = null;
                break;
            default:
                parent = (Descriptor?)endpoint ?? @interface;
                break;
        }

        (parent is null ? addOutermost : parent.Add)(node);
    }
}
