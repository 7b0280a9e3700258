namespace LpcUsb.Transports.Virtual;

/// <summary>The port of a virtual device. Devices that return as each other share one, and take turns in it.</summary>
internal sealed class VirtualSocket(int number)
{
    private readonly object gate = new();
    private long enumerations;

    public int Number => number;

    public string Id { get; } = $"virtual:{number}";

    /// <summary>The device that is plugged in or is next to be; null until there is a second one.</summary>
    public VirtualDevice? Occupant { get; set; }

    /// <summary>Above all that the port has had, and above <paramref name="last"/>, which a device may bring from another port.</summary>
    public long NextEnumeration(long last)
    {
        lock (gate)
        {
            enumerations = Math.Max(enumerations, last) + 1;
            return enumerations;
        }
    }
}
