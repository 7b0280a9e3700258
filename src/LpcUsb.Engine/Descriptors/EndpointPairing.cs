namespace LpcUsb.Descriptors;

/// <summary>Where a request goes, and where its reply comes from.</summary>
internal sealed record EndpointPair(InterfaceDescriptor Setting, EndpointDescriptor Out, EndpointDescriptor In)
{
    public override string ToString() => $"0x{Out.Address:X2} with 0x{In.Address:X2} ({Out.TypeName}, interface {Setting.Number})";
}

/// <summary>The one rule for which endpoints belong together, for the host's exchanges and for a virtual device's replies.</summary>
internal static class EndpointPairing
{
    /// <summary>Vendors' serial chips report their modem lines in packets of at most this size.</summary>
    private const int LargestVendorNotification = 16;

    private const byte CdcUnion = 0x06;

    /// <summary>
    /// What could be at the other end: the other direction of the same interface; of those, the same transfer type; of those, the same
    /// number. One result is the partner, and several are a doubt.
    /// </summary>
    public static List<EndpointDescriptor> PartnersOf(this InterfaceDescriptor setting, EndpointDescriptor endpoint) =>
        (endpoint.TransferType == TransferType.Isochronous
            ? setting.IsochronousEndpoints(endpoint.Direction.Opposite())
            : setting.DataEndpoints(endpoint.Direction.Opposite()))
            .Prefer(other => other.TransferType == endpoint.TransferType)
            .Prefer(other => other.Number == endpoint.Number);

    /// <summary>The endpoints that are each other's only partner, interrupt pairs first.</summary>
    public static List<EndpointPair> Pairs(this InterfaceDescriptor setting) =>
    [
        .. from request in setting.DataEndpoints(Direction.Out)
           let replies = setting.PartnersOf(request)
           where replies is [var reply] && setting.PartnersOf(reply) is [var back] && back == request
           orderby request.TransferType != TransferType.Interrupt
           select new EndpointPair(setting, request, replies[0]),
    ];

    /// <summary>The pair to use when no endpoint is named; null if there is none, or a doubt.</summary>
    public static EndpointPair? DefaultPair(IReadOnlyList<InterfaceDescriptor> settings)
    {
        var twoWay = settings.Where(IsTwoWay).ToList();
        var pairs = twoWay.SelectMany(Pairs);

        // Among several interfaces, only the pair that a plain write and a plain read would both take is beyond doubt.
        return twoWay.Count == 1 ? pairs.FirstOrDefault()
            : Defaults(settings, Direction.Out) is [var request] && Defaults(settings, Direction.In) is [var reply]
                ? pairs.FirstOrDefault(pair => pair.Out == request && pair.In == reply)
            : null;
    }

    /// <summary>
    /// For a plain read or write: the first interrupt endpoint of each interface; failing any, the first bulk one of each.
    /// </summary>
    public static List<EndpointDescriptor> Defaults(IReadOnlyList<InterfaceDescriptor> settings, Direction direction)
    {
        List<EndpointDescriptor> FirstOfEach(TransferType type) =>
            [.. settings.SelectMany(setting => setting.DataEndpoints(direction).Where(each => each.TransferType == type).Take(1))];

        return FirstOfEach(TransferType.Interrupt) is { Count: > 0 } interrupts ? interrupts : FirstOfEach(TransferType.Bulk);
    }

    /// <summary>As <see cref="Defaults"/>; failing those, the first isochronous endpoint of each that has more than feedback.</summary>
    public static List<EndpointDescriptor> DefaultsOfAnyType(IReadOnlyList<InterfaceDescriptor> settings, Direction direction) =>
        Defaults(settings, direction) is { Count: > 0 } reliable
            ? reliable
            : [.. settings.SelectMany(setting => setting.IsochronousEndpoints(direction).Where(each => !each.IsFeedback).Take(1))];

    /// <summary>For an endpoint that only announces events, as a serial port's does, the bulk IN endpoint that has the data.</summary>
    public static EndpointDescriptor? DataBehind(
        EndpointDescriptor endpoint, InterfaceDescriptor home, IEnumerable<InterfaceDescriptor> all)
    {
        if (home.Class == UsbClass.Vendor && endpoint.MaxPacketSize > LargestVendorNotification)
        {
            return null;
        }

        var dataInterface = home.Class == UsbClass.Communications ? home.DataInterfaceNumber() : home.Number;
        var pair = all.Where(setting => setting.Number == dataInterface).Prepend(home).SelectMany(Pairs).FirstOrDefault();
        return endpoint.TransferType == TransferType.Interrupt && pair?.In.TransferType == TransferType.Bulk ? pair.In : null;
    }

    /// <summary>For a communications interface: the one that its union descriptor names, or else the next.</summary>
    public static int DataInterfaceNumber(this InterfaceDescriptor control) =>
        control.Children.FirstOrDefault(child => child.ByteAt(1) == DescriptorCode.ClassInterface && child.ByteAt(2) == CdcUnion)?.ByteAt(4)
        ?? control.Number + 1;

    /// <summary>The bulk and interrupt endpoints that can move data.</summary>
    public static List<EndpointDescriptor> DataEndpoints(this InterfaceDescriptor setting, Direction direction) =>
        [.. setting.EndpointsTowards(direction).Where(endpoint => endpoint.CarriesData)];

    public static Direction Opposite(this Direction direction) => direction == Direction.In ? Direction.Out : Direction.In;

    private static List<EndpointDescriptor> IsochronousEndpoints(this InterfaceDescriptor setting, Direction direction) =>
    [
        .. setting.EndpointsTowards(direction)
            .Where(endpoint => endpoint is { TransferType: TransferType.Isochronous, MaxPacketSize: > 0, Number: > 0 }),
    ];

    /// <summary>Of two with one address, systems keep the first.</summary>
    private static IEnumerable<EndpointDescriptor> EndpointsTowards(this InterfaceDescriptor setting, Direction direction) =>
        setting.Endpoints.Where(endpoint => endpoint.Direction == direction)
            .GroupBy(endpoint => endpoint.Address).Select(same => same.First());

    private static bool IsTwoWay(InterfaceDescriptor setting) =>
        setting.DataEndpoints(Direction.In).Count > 0 && setting.DataEndpoints(Direction.Out).Count > 0;

    private static List<EndpointDescriptor> Prefer(this List<EndpointDescriptor> endpoints, Predicate<EndpointDescriptor> isBetter) =>
        endpoints.FindAll(isBetter) is { Count: > 0 } better ? better : endpoints;
}
