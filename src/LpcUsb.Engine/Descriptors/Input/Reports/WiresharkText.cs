using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Knows Wireshark's packet details, which are not read, and which have lines that USBView writes too.</summary>
internal static class WiresharkText
{
    // USBView and its descendants print a length in hex.
    private static readonly Regex Length = Patterns.Of(@"^bLength:\s+[0-9]{1,3}$");
    private static readonly Regex Type = Patterns.Of(@"^bDescriptorType:\s+(0x[0-9a-f]{2}\s+\(.+\)|[a-z][\w\s]*\((0x)?[0-9a-f]{1,3}\))$");
    private static readonly Regex Mark =
        Patterns.Of(@"^Frame\s+[0-9]+:.*bytes on wire|^USB\s+URB$|^[01.]{4}\s[01.]{4}\s+=\s+(bSize|bTag|Direction|Self-Powered):");

    public static bool Recognizes(IEnumerable<string> lines) => lines.Has(Mark) || (lines.Has(Length) && lines.Has(Type));
}
