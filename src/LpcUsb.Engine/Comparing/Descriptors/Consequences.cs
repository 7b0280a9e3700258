using LpcUsb.Descriptors;
using LpcUsb.Hid;

namespace LpcUsb.Comparing;

/// <summary>
/// Tells which fields differ only because something was inserted or removed, which is reported itself: a count or a length that is
/// off by just as much, or the new number of an interface or a string. Any other value is a difference of its own.
/// </summary>
internal sealed record Consequences(Sides<DescriptorSide> Inputs)
{
    public Renumbering Interfaces { get; init; } = Renumbering.None;

    public Renumbering Settings { get; init; } = Renumbering.None;

    /// <summary>Those of the interface at hand.</summary>
    public Sides<ReportDescriptor?> Reports { get; init; } = new(null, null);

    public bool Explain(DescriptorField field, Sides<Descriptor> nodes, Sides<long> values, bool isSameString)
    {
        if (field.IsStringIndex)
        {
            return isSameString && Interfaces.HasLone;
        }

        bool GoesWith(Func<Descriptor, long> count) => !nodes.Reference.IsIncomplete() && !nodes.Difference.IsIncomplete()
            && values.Reference - count(nodes.Reference) == values.Difference - count(nodes.Difference);

        return (nodes.Reference, field.Name) switch
        {
            // Firmware keeps the configuration of the other speed with the type of its own.
            (ConfigurationDescriptor, "bDescriptorType") => true,
            (DeviceDescriptor, "bNumConfigurations") => Inputs.Reference.HasAllConfigurations && Inputs.Difference.HasAllConfigurations
                && GoesWith(node => ((DeviceDescriptor)node).Configurations.Count),
            (ConfigurationDescriptor, "bNumInterfaces") =>
                GoesWith(node => node.Children.OfType<InterfaceDescriptor>().Select(setting => setting.Number).Distinct().Count()),
            (InterfaceDescriptor, "bNumEndpoints") => GoesWith(node => node.Children.OfType<EndpointDescriptor>().Count()),
            (InterfaceDescriptor, "bAlternateSetting") => Settings.Explains((int)values.Reference, (int)values.Difference),
            (InterfaceAssociationDescriptor, "bInterfaceCount") => GoesWithLoneInterfaces(nodes, values),
            (BosDescriptor, "bNumDeviceCaps") => GoesWith(node => node.Children.Count),
            (HidDescriptor, "wDescriptorLength") => Reports is { Reference: { } one, Difference: { } other }
                && values.Reference - one.Bytes.Length == values.Difference - other.Bytes.Length,
            (ConfigurationDescriptor or BosDescriptor or GeneralDescriptor { Layout.HoldsChildren: true },
                "wTotalLength" or "wSubsetLength" or "dwLength") => GoesWith(node => node.ByteCount),
            (_, "bInterfaceNumber" or "bFirstInterface" or "bControlInterface" or "bSubordinateInterface" or "bDataInterface"
                or "baInterfaceNr") => Interfaces.Explains((int)values.Reference, (int)values.Difference),
            _ => false,
        };
    }

    private bool GoesWithLoneInterfaces(Sides<Descriptor> nodes, Sides<long> counts)
    {
        var shared = Sides.Of(side => counts[side] - Interfaces.CountLone(side, nodes[side].ByteAt(2), (int)counts[side]));
        return shared.Reference == shared.Difference;
    }
}
