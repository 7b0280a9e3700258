namespace LpcUsb.Descriptors;

/// <summary>
/// Stacks keep a configuration once for each speed, and every copy has the type of a configuration. A device shows one at a time
/// and offers the rest as its other-speed configurations, and so they are decoded.
/// </summary>
internal static class SpeedTwins
{
    /// <summary>
    /// Takes configurations of one value, each with its speed if that is known. The device's own comes first, and of the others those
    /// that are the same at another speed are marked so.
    /// </summary>
    public static List<(int Index, DescriptorPart Part)> Sort(List<DescriptorPart> same, byte[]? device)
    {
        // Every device of USB 2 can run at full speed, so that one is taken.
        var sign = device?.ByteAt(7) == 9 ? -1 : 1;
        var all = same.Select((part, index) => (Index: index, Part: part, Tree: DescriptorParser.ParseConfiguration(part.Bytes)))
            .Select(one => (one.Index, one.Part, Shape: ShapeOf(one.Tree),
                Speed: one.Part.Speed is > 0 and var named ? named : Least(one.Tree)))
            .OrderBy(one => sign * (int)(one.Speed == UsbSpeed.Unknown ? UsbSpeed.Full : one.Speed)).ToList();
        var own = all[0];
        var others = all.Skip(1).Select(one => (one.Index, Part: one.Shape == own.Shape || (one.Part.Speed > 0 && one.Speed != own.Speed)
            ? one.Part with { IsOtherSpeed = true, Speed = one.Speed }
            : one.Part with { Speed = UsbSpeed.Unknown })).ToList();
        var hasFaster = others.Exists(one => one.Part.Speed > UsbSpeed.Full);
        var speed = !others.Exists(one => one.Part.IsOtherSpeed) ? UsbSpeed.Unknown
            : own.Speed == 0 && hasFaster ? UsbSpeed.Full : own.Speed;
        return [(own.Index, own.Part with { Speed = speed }), .. others];
    }

    /// <summary>The same parts as the device shows them at this speed.</summary>
    public static List<DescriptorPart> At(IReadOnlyList<DescriptorPart> parts, UsbSpeed speed)
    {
        var wanted = speed == UsbSpeed.SuperPlus ? UsbSpeed.Super : speed;
        var chosen = parts.Where(part => wanted != UsbSpeed.Unknown && part.Speed == wanted)
            .GroupBy(part => part.Bytes.ByteAt(5)).ToDictionary(same => same.Key, same => same.First());
        return
        [
            .. parts.Select(part => part is { IsReport: false, Bytes: [_, DescriptorCode.Configuration, ..] }
                && chosen.TryGetValue(part.Bytes.ByteAt(5), out var own)
                    ? part with { IsOtherSpeed = !ReferenceEquals(part, own) }
                    : part),
        ];
    }

    /// <summary>Unknown unless an endpoint needs more than full speed.</summary>
    private static UsbSpeed Least(ConfigurationDescriptor configuration) => configuration.Walk().OfType<EndpointDescriptor>()
        .Select(endpoint => endpoint switch
        {
            { Companion: not null } => UsbSpeed.Super,
            { TransferType: not TransferType.Isochronous, MaxPacketSize: > 64 } or { PacketsPerMicroframe: > 1 } => UsbSpeed.High,
            _ => UsbSpeed.Unknown,
        }).DefaultIfEmpty().Max();

    private static string ShapeOf(ConfigurationDescriptor configuration) => string.Join(";", configuration.Interfaces.Select(setting =>
        $"{setting.Number} {setting.Class} {setting.SubClass} {setting.Protocol} "
        + string.Join(" ", setting.Endpoints.Select(one => one.Address))));
}
