namespace LpcUsb.Transports.UsbIp;

/// <summary>The Id of a USB/IP device, usbip:HOST[:PORT]/BUSID, which is all that any process needs to find it.</summary>
/// <param name="Server">Null if a wildcard stands for it.</param>
/// <param name="Text">As devices spell it, with any wildcards kept.</param>
internal sealed record UsbIpId(ServerAddress? Server, string Text)
{
    private const string Prefix = "usbip:";

    public static string Of(ServerAddress server, string busId) => $"{Prefix}{server}/{busId}";

    /// <summary>Null for other text. Without a bus id it stands for every device of the server.</summary>
    /// <exception cref="UsbException">InvalidData.</exception>
    public static UsbIpId? Parse(string? text)
    {
        if (text?.Trim() is not { } id || !id.StartsWith(Prefix, StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        var parts = id.Substring(Prefix.Length).Split(['/'], 2);
        var server = parts[0].IndexOfAny(['*', '?']) < 0 ? ServerAddress.Parse(parts[0]) : null;
        return new UsbIpId(server, server is null ? id : Of(server, parts.ElementAtOrDefault(1) ?? "*"));
    }
}
