using System.Globalization;
using System.Text.RegularExpressions;
using LpcUsb.Devices;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Queries;

/// <summary>Which devices a user means. Every criterion given must hold.</summary>
internal sealed record DeviceQuery
{
    /// <summary>
    /// VID:PID, an id, a serial number, a port path, or the system's name for a serial port or a disk; * and ? are wildcards unless a
    /// serial number has them.
    /// </summary>
    public string? Text { get; init; }

    public ushort? VendorId { get; init; }

    public ushort? ProductId { get; init; }

    /// <summary>May hold wildcards.</summary>
    public string? SerialNumber { get; init; }

    /// <summary>May hold wildcards.</summary>
    public string? Name { get; init; }

    public int? Bus { get; init; }

    public int? Address { get; init; }

    /// <summary>The class of the device or of any of its interfaces.</summary>
    public byte? Class { get; init; }

    public UsageFilter? Usage { get; init; }

    public bool HasWildcard => Wildcard.IsIn(Text);

    public bool NamesPort => IsSpelledAsPort(Text ?? "");

    /// <summary>Whether the text is a virtual device's Id, alone or in a label.</summary>
    public bool NamesVirtualId => Text is not null && Regex.IsMatch(Text, @"(^|\()virtual:[0-9]+\)?\z", RegexOptions.IgnoreCase);

    /// <summary>Whether a device matches only once its driver has started, which is a moment after it arrives.</summary>
    public bool NeedsDriver => Usage is not null || NamesPort || Text is ['/' or '\\', ..] or [_, ':'] or [_, ':', '\\', ..];

    /// <summary>Whether the text has the usual form of a serial port's name.</summary>
    public static bool IsSpelledAsPort(string text) =>
        Regex.IsMatch(text, @"^\s*((\\\\\.\\)?COM[0-9]+:?\s*$|/dev/(tty|cu\.|serial/)|tty(ACM|USB)[0-9]+\s*$)", RegexOptions.IgnoreCase);

    /// <summary>Reads one to four hex digits, with or without 0x.</summary>
    public static ushort? ParseId(string text)
    {
        text = text.Trim();
        var digits = text.StartsWith("0x", StringComparison.OrdinalIgnoreCase) ? text.Substring(2) : text;
        return ushort.TryParse(digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var id) ? id : null;
    }

    /// <summary>The devices that show this very text: as their serial number, or else as their port path. None is opened.</summary>
    public static List<UsbDevice> Labelled(string text, IReadOnlyList<UsbDevice> devices) =>
        SerialNumbers.Literally(text, devices) is { Count: > 0 } bySerial
            ? bySerial
            : [.. devices.Where(device => device.PortPath.Equals(text.Trim(), StringComparison.OrdinalIgnoreCase))];

    public IReadOnlyList<UsbDevice> Filter(IReadOnlyList<UsbDevice> devices, CallContext call)
    {
        var lists = devices.Select(device => device.List).Distinct().ToList();
        var candidates = devices.Where(device =>
            (VendorId ?? device.VendorId) == device.VendorId &&
            (ProductId ?? device.ProductId) == device.ProductId &&
            (Bus ?? device.Bus) == device.Bus &&
            (Address ?? device.Address) == device.Address &&
            (Class is not { } wanted || device.Entry.ReadClasses().Contains(wanted)) &&
            Usage?.InterfacesOf(device) is not []).ToList();

        // Names and serial numbers come last, because on some systems reading one opens the device.
        if (Name is not null)
        {
            candidates = candidates.FindAll(device => Wildcard.IsLike(device.Name, Name.Trim()));
        }

        if (Text is not null)
        {
            candidates = FilterByText(Text, candidates, lists, call);
        }

        return SerialNumber is null ? candidates : SerialNumbers.Match(SerialNumber, candidates, lists, call);
    }

    /// <summary>The one device, if a new listing of its transport still has it and it matches.</summary>
    public IReadOnlyList<UsbDevice> FilterIfPresent(UsbDevice only, CallContext call) =>
        Filter([.. only.List.Refresh(call).Where(device => device == only)], call);

    /// <summary>For a match: the object that stands for the serial port that the text names, where the device has more than that.</summary>
    public UsbDevice Narrow(UsbDevice device) =>
        Text is not null && FindPort(Text, [device]) is var (_, port) && IsMoreThanOnePort(device) ? new UsbDevice(device, port) : device;

    public bool Matches(UsbDevice device, CallContext call) => Filter([device], call).Count > 0;

    public UsbDevice Single(IReadOnlyList<UsbDevice> matches) => matches.Count switch
    {
        1 => matches[0],
        0 => throw NotFound(),
        _ => throw new UsbException(UsbError.AmbiguousDevice,
            $"{this} matches {matches.Count} devices: {ListText.FirstOf(matches.Select(Describe), 20)}. "
            + "Name one by its id or serial number, or pipe Get-LpcDevice to act on them all."),
    };

    public UsbException NotFound() => new(UsbError.DeviceNotFound, NamesPort
        ? $"No USB device has the serial port {this}. "
            + "Check that it is plugged in, and run 'Get-LpcDevice | Format-Table Id, Name, PortNames' to see the ports there are."
        : $"No device matches {this}. "
            + "Check that it is plugged in, and run Get-LpcDevice to see the ids, VID:PIDs and serial numbers there are.");

    public override string ToString()
    {
        string?[] parts =
        [
            Text is null ? null : $"'{SafeText.ForTerminal(Text)}'",
            VendorId is { } vendor ? $"vendor id {vendor:x4}" : null,
            ProductId is { } product ? $"product id {product:x4}" : null,
            SerialNumber is null ? null : $"serial number '{SafeText.ForTerminal(SerialNumber)}'",
            Name is null ? null : $"name '{SafeText.ForTerminal(Name)}'",
            Bus is null ? null : $"bus {Bus}",
            Address is null ? null : $"address {Address}",
            Class is null ? null : $"class 0x{Class:X2}",
            Usage?.ToString(),
        ];
        return parts.Any(part => part is not null) ? string.Join(" and ", parts.OfType<string>()) : "'*'";
    }

    private static List<UsbDevice> FilterByText(string given, List<UsbDevice> devices, List<DeviceList> lists, CallContext call)
    {
        var text = given.Trim();
        var ids = text.Split(':') is [var vendor, var product] ? (ParseId(vendor), ParseId(product)) : (null, null);
        var named = devices.FindAll(device => ids == (device.VendorId, device.ProductId) || text == device.Label
            || Wildcard.IsLike(device.Id, text) || Wildcard.IsLike(device.VidPid, text));
        if (Wildcard.IsIn(text))
        {
            var bySerial = SerialNumbers.Match(given, devices, lists, call);
            return SerialNumbers.IsLiteral(given, lists)
                ? bySerial
                : devices.FindAll(device => named.Contains(device) || bySerial.Contains(device));
        }

        return named.Count > 0 ? named
            : Labelled(given, devices) is var labelled && (labelled.Count > 0 || ids is (not null, not null)) ? labelled
            : FindPort(text, devices) is var (owner, _) ? [owner]
            : devices.FindAll(device => device.Entry.InSystem.IsNamed(text)) is { Count: > 0 } owners ? owners
            : SerialNumbers.Match(given, devices, lists, call);
    }

    private static (UsbDevice Device, byte Interface)? FindPort(string name, List<UsbDevice> devices)
    {
        var entries = devices.ConvertAll(device => device.Entry);
        var drivers = entries.SelectMany(entry => entry.SystemDrivers).Distinct();
        return drivers.Select(driver => driver.FindPort(name, entries)).FirstOrDefault(found => found is not null) is var (owner, number)
            ? (devices[entries.IndexOf(owner)], number)
            : null;
    }

    private static bool IsMoreThanOnePort(UsbDevice device)
    {
        var held = device.Entry.FindHeld().Where(holder => holder.PortName is not null).ToList();
        var interfaces = DeviceEntry.InterfacesIn(device.Entry.ReadCachedDescriptors() ?? []);
        return held.Exists(holder => holder.PortName != held[0].PortName)
            || interfaces.Any(setting => !held.Exists(holder => holder.Number == setting.Number));
    }

    private static string Describe(UsbDevice device) =>
        string.IsNullOrEmpty(device.SerialNumber) ? device.Id : $"{device.Id} (serial {SafeText.ForTerminal(device.SerialNumber)})";
}
