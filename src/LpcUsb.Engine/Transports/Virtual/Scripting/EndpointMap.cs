using LpcUsb.Descriptors;

namespace LpcUsb.Transports.Virtual;

/// <summary>The endpoints that a virtual device has in any setting, since a script is written before the host selects one.</summary>
internal sealed class EndpointMap(VirtualDevice device, byte? onlyInterface = null)
{
    private readonly List<(InterfaceDescriptor Setting, EndpointDescriptor Endpoint)> endpoints =
    [
        .. from setting in SettingsOf(device.State)
           where (onlyInterface ?? setting.Number) == setting.Number
           from endpoint in setting.Endpoints
           where endpoint.TransferType != TransferType.Control
           group (setting, endpoint) by endpoint.Address into same
           select same.OrderBy(known => IsIsochronous(known.endpoint)).ThenBy(known => known.endpoint.MaxPacketSize == 0).First(),
    ];

    public bool Has(Direction direction) => Of(direction).Count > 0;

    /// <summary>At least one. The isochronous ones count only where there are no others.</summary>
    public List<EndpointDescriptor> All(Direction direction) =>
        Of(direction).GroupBy(IsIsochronous).OrderBy(alike => alike.Key).FirstOrDefault()?.ToList()
            ?? throw Missing($"{Name(direction)} endpoint");

    /// <exception cref="UsbException">It is isochronous.</exception>
    public void RequireCanStall(EndpointDescriptor? endpoint)
    {
        if (endpoint is not null && IsIsochronous(endpoint))
        {
            throw new UsbException(UsbError.InvalidEndpoint,
                $"Endpoint 0x{endpoint.Address:X2} of {device.Id} is isochronous, and cannot stall. "
                + "Make its packets fail with Set-LpcVirtualDevice -Silence or -Overflow.");
        }
    }

    /// <exception cref="UsbException">None of these endpoints could ever meet a fault of this kind.</exception>
    public void RequireCanSuffer(FaultKind kind, byte[] addresses)
    {
        Direction? direction = kind is FaultKind.ShortPacket or FaultKind.Overflow ? Direction.In : null;
        var able = Of(direction).Where(endpoint => kind != FaultKind.Stall || !IsIsochronous(endpoint));
        if (!able.Any(endpoint => addresses.Contains(endpoint.Address)))
        {
            // One of these two says why not.
            RequireCanStall(Require(addresses[0], direction));
        }
    }

    /// <summary>
    /// Where unasked reports leave: as for a read, the first interrupt endpoint, else the first bulk one; but not one for
    /// notifications.
    /// </summary>
    public EndpointDescriptor DefaultForReports()
    {
        var first = All(Direction.In).OrderBy(endpoint => endpoint.TransferType != TransferType.Interrupt).First();
        return EndpointPairing.DataBehind(first, HomeOf(first), endpoints.Select(known => known.Setting)) ?? first;
    }

    public EndpointDescriptor Require(byte address, Direction? direction) =>
        Of(direction).Find(endpoint => endpoint.Address == address)
            ?? throw Missing($"{(direction is { } one ? Name(one) + " " : "")}endpoint 0x{address:X2}");

    /// <summary>Null if it has none, or might have several; <see cref="NoPartner"/> then says so.</summary>
    public EndpointDescriptor? PartnerOf(EndpointDescriptor endpoint) =>
        HomeOf(endpoint).PartnersOf(endpoint) is [var only] ? only : null;

    public EndpointDescriptor RequirePartner(EndpointDescriptor endpoint) => PartnerOf(endpoint) ?? throw NoPartner(endpoint);

    public UsbException NoPartner(EndpointDescriptor endpoint)
    {
        var wanted = endpoint.Direction.Opposite();
        var choices = HomeOf(endpoint).PartnersOf(endpoint) is { Count: > 0 } doubtful ? doubtful : Of(wanted);
        return choices.Count == 0 ? Missing($"{Name(wanted)} endpoint") : new(UsbError.InvalidEndpoint,
            $"The descriptors of {device.Id} do not say which {Name(wanted)} endpoint goes with 0x{endpoint.Address:X2}. "
            + $"Give the response both -Endpoint and -ReplyEndpoint. Choose from: {List(choices)}.");
    }

    // The active ones first, so that of the endpoints with one address theirs is taken.
    private static IEnumerable<InterfaceDescriptor> SettingsOf(StandardDevice state) =>
        state.ActiveInterfaces.Concat(state.Descriptor.Configurations.SelectMany(configuration => configuration.Interfaces));

    private static bool IsIsochronous(EndpointDescriptor endpoint) => endpoint.TransferType == TransferType.Isochronous;

    private static string Name(Direction direction) => direction == Direction.In ? "IN" : "OUT";

    private static string List(List<EndpointDescriptor> some) => string.Join(", ", some.Select(endpoint => $"0x{endpoint.Address:X2}"));

    private InterfaceDescriptor HomeOf(EndpointDescriptor endpoint) => endpoints.Find(known => known.Endpoint == endpoint).Setting;

    private List<EndpointDescriptor> Of(Direction? direction) =>
        [.. endpoints.Select(known => known.Endpoint).Where(endpoint => direction is null || direction == endpoint.Direction)];

    private UsbException Missing(string what)
    {
        var present = endpoints.Count > 0 ? List(Of(null)) : "only endpoint 0";
        return new(UsbError.InvalidEndpoint, $"{device.Id} has no {what}. It has {present}; a control request is answered with -Request.");
    }
}
