namespace LpcUsb.Checks;

/// <summary>A group of checks of a live device.</summary>
public enum CheckSuite
{
    /// <summary>The standard descriptors and requests of USB 2.0.</summary>
    Chapter9,
    Hid,
    Cdc,
    Storage,
    Dfu,

    /// <summary>What makes Windows reject a device, or bind the wrong driver to it.</summary>
    Windows,

    /// <summary>That the device is the same after a bus reset.</summary>
    Reset,
    All,
}
