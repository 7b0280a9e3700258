namespace LpcUsb.Admin;

/// <summary>The ways to restart a device, from the mildest.</summary>
public enum ResetMethod
{
    /// <summary>A reset on the bus.</summary>
    Reset,

    /// <summary>Its drivers let go of it, and start again.</summary>
    Rebind,

    /// <summary>Its port is switched off, and on again.</summary>
    PowerCycle,
}
