namespace LpcUsb.Urbs;

/// <summary>How the service intervals of a bus pass.</summary>
internal enum BusClock
{
    /// <summary>With the time of day, whatever this process does.</summary>
    Real,

    /// <summary>Only as the transport's thread runs them.</summary>
    Simulated,

    /// <summary>Not at all: data moves at once.</summary>
    None,
}

/// <summary>What a transport can do and know for one device. The defaults are those of a plain bus.</summary>
internal sealed record TransportCapabilities
{
    public static TransportCapabilities Plain { get; } = new();

    /// <summary>Whether the same ids and serial number in another port mean the same device.</summary>
    public bool CanMove { get; init; }

    /// <summary>Whether the device is still there although its transport cannot list; one on a server that is down is not.</summary>
    public bool OutlastsFailedListing { get; init; } = true;

    /// <summary>Whether its device and configuration descriptors are ours, because the system does not show the device's.</summary>
    public bool HasMadeUpDescriptors { get; init; }

    /// <summary>Whether the system's copy of a configuration is truer than the answer to a request.</summary>
    public bool PrefersCachedDescriptors { get; init; }

    /// <summary>Whether an unplug may show as a stall or a refusal, so that only a new listing tells.</summary>
    public bool HidesUnplug { get; init; }

    /// <summary>Whether the system neither selects a configuration nor resets the device for a program.</summary>
    public bool KeepsConfiguration { get; init; }

    /// <summary>Whether opening it takes it from others, and closing may reset it; so it is not opened only to be shown.</summary>
    public bool IsImported { get; init; }

    /// <summary>Whether a cancelled URB tells how many bytes it had moved.</summary>
    public bool CountsCancelledBytes { get; init; } = true;

    /// <summary>Whether URBs of different endpoints complete in the order in which they ended on the bus.</summary>
    public bool KeepsOrderAcrossEndpoints { get; init; }

    public BusClock BusClock { get; init; }

    /// <summary>Whether an isochronous URB must span whole 1 ms frames.</summary>
    public bool NeedsWholeFrames { get; init; }
}
