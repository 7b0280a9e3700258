using LpcUsb.CSource;
using LpcUsb.Packets;

namespace LpcUsb.Tests.Packets;

/// <summary>Lays out the structure named s.</summary>
internal static class Sources
{
    public static PacketLayout Layout(string text, string? target = null, List<string>? warnings = null, string? name = "s")
    {
        var options = new SourceOptions { NamedTarget = target is null ? null : Target.Named(target) };
        return SourceLayout.Read(text, name, options, warning => warnings?.Add(warning));
    }

    public static List<string> Warnings(string text, string? target = null)
    {
        var warnings = new List<string>();
        Layout(text, target, warnings);
        return warnings;
    }

    public static UsbException Refusal(string text, string? target = null) => Assert.Throws<UsbException>(() => Layout(text, target));
}
