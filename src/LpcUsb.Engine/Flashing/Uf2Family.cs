using LpcUsb.Descriptors;

namespace LpcUsb.Flashing;

/// <summary>A family of chips, as far as a UF2 drive tells it. A boot loader passes over the blocks of any other in silence.</summary>
/// <param name="Name">For messages.</param>
/// <param name="Ids">Those whose images it starts; the first is given to an image that names none.</param>
internal sealed record Uf2Family(string Name, uint[] Ids)
{
    // What each boot loader has in the Board-ID of its INFO_UF2.TXT. The ids are those of the UF2 specification's list.
    private static readonly (string Mark, Uf2Family Family)[] Known =
    [
        ("RPI-RP2", new("RP2040", [0xE48BFF56])
        {
            Memory = [(0x10000000, 0x11000000), (0x15000000, 0x15004000), (0x20000000, 0x20042000)],
            IsRaspberryPi = true,
        }),
        ("RP2350", new("RP2350", [0xE48BFF59, 0xE48BFF5A, 0xE48BFF5B, 0xE48BFF58, Uf2.AbsoluteFamily])
        {
            Memory = [(0x10000000, 0x12000000), (0x13FFC000, 0x14000000), (0x20000000, 0x20082000)],
            IsRaspberryPi = true,
        }),
        ("SAMD21", new("SAMD21", [0x68ED2B88])),
        ("SAMD51", new("SAMD51", [0x55114460])),
        ("SAML21", new("SAML21", [0x1851780A])),
        ("NRF52840", new("nRF52840", [0xADA52840, NrfBootLoader])),
        ("NRF52833", new("nRF52833", [0x621E937A, NrfBootLoader])),
    ];

    /// <summary>An update of Adafruit's nRF52 boot loader itself, which lies outside the application's memory.</summary>
    public const uint NrfBootLoader = 0xD663823C;

    /// <summary>Empty if it is not known.</summary>
    public (long Start, long End)[] Memory { get; init; } = [];

    /// <summary>Its ROM wants a family on every block, and whole sectors.</summary>
    public bool IsRaspberryPi { get; init; }

    public static Uf2Family? OfBoard(string boardId) =>
        Array.Find(Known, known => boardId.TrimStart().StartsWith(known.Mark, StringComparison.OrdinalIgnoreCase)).Family;

    public static bool IsKnown(uint? id) => id is { } given && OfId(given) is not null;

    public static string NameOf(uint? id) => id is { } given ? OfId(given)?.Name ?? $"the family 0x{given:X8}" : "no family";

    private static Uf2Family? OfId(uint id) => Array.Find(Known, known => known.Family.Ids.Contains(id)).Family;
}
