namespace LpcUsb.Descriptors;

/// <summary>A run of bytes from an input, with what its form tells about them.</summary>
internal sealed record DescriptorPart(byte[] Bytes)
{
    /// <summary>Whether it is a HID report descriptor; null where only the bytes can tell.</summary>
    public bool? IsReport { get; init; }

    /// <summary>The interface of a report descriptor.</summary>
    public byte? Interface { get; init; }

    /// <summary>Where a firmware image holds it.</summary>
    public long? Address { get; init; }

    /// <summary>How the image spreads its bytes over program words; null if they stand side by side.</summary>
    public PicWords? Words { get; init; }

    /// <summary>For each byte, whether a tool's report left it out; null if it left out none.</summary>
    public bool[]? Unknown { get; init; }

    /// <summary>Whether descriptors that belong in it or beneath it were left out.</summary>
    public bool IsIncomplete { get; init; }

    /// <summary>For a configuration that firmware keeps once for each speed, the speed of this one, if it shows.</summary>
    public UsbSpeed Speed { get; init; }

    /// <summary>Whether it is such a configuration, and the device is taken to run at another speed.</summary>
    public bool IsOtherSpeed { get; init; }

    /// <summary>Where a firmware image holds one of its bytes.</summary>
    public long? AddressOf(int at) => Address is { } start ? Words?.Advance(start, at) ?? start + at : null;

    /// <summary>The same part with another guess at its unknown bytes.</summary>
    public DescriptorPart FilledWith(byte filling) =>
        Unknown is null ? this : this with { Bytes = [.. Bytes.Select((value, at) => Unknown[at] ? filling : value)] };
}
