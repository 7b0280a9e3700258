namespace LpcUsb.Descriptors;

/// <summary>Checks endpoints against the LPC device controller, in which each endpoint number has a fixed type.</summary>
internal static class ControllerRules
{
    public static void Check(Descriptor root, Controller controller, FindingList findings)
    {
        var chip = controller.ToString().Replace("Lpc", "LPC");
        var endpoints = root.Walk().OfType<EndpointDescriptor>();
        foreach (var endpoint in endpoints.Where(endpoint => endpoint.Number != 0 && TypeOf(endpoint.Number) != endpoint.TransferType))
        {
            var fixedType = TypeOf(endpoint.Number).ToString().ToLowerInvariant();
            var addresses = Enumerable.Range(1, 15).Where(number => TypeOf(number) == endpoint.TransferType)
                .Select(number => $"0x{number | (endpoint.Address & 0x80):X2}").ToList();
            findings.Add(Rules.ControllerEndpoint, endpoint.Offset + 2,
                $"{endpoint} is declared {endpoint.TypeName}, but on the {chip} endpoint {endpoint.Number} is always {fixedType}",
                addresses.Count > 0 ? $"Use one of {string.Join(", ", addresses)}." : "Use endpoint 0, the only control endpoint.");
        }
    }

    private static TransferType TypeOf(int number) => number switch
    {
        1 or 4 or 7 or 10 or 13 => TransferType.Interrupt,
        3 or 6 or 9 or 12 => TransferType.Isochronous,
        _ => TransferType.Bulk,
    };
}
