using System.Globalization;
using System.Text.RegularExpressions;
using LpcUsb.CSource;
using LpcUsb.Packets;
using LpcUsb.Text;

namespace LpcUsb.Messages;

/// <summary>The C of a protocol, read once for all of its structures and constants.</summary>
internal sealed class ProtocolSource
{
    private const string Unnamed = "Members";
    private const int MostNamesListed = 20;

    private readonly HashSet<string> warned = [];
    private readonly Action<string> warn;
    private readonly ParsedSource source;

    public ProtocolSource(string text, SourceOptions options, Action<string> warn)
    {
        this.warn = warn;
        source = new ParsedSource(text, options);
        Constants = new Constants(source);
    }

    public Constants Constants { get; }

    /// <summary>Of a structure's name, of its members in C, or of a layout.</summary>
    public PacketLayout LayoutOf(object given)
    {
        if (given is not string name)
        {
            return given as PacketLayout ?? throw new UsbException(UsbError.InvalidData,
                $"A {given.GetType().Name} is no header or body. Give the name of a structure, its members in C, or a layout.");
        }

        return Regex.IsMatch(name, @"^\s*((struct|union)\s+)?\w+(::\w+)*\s*$")
            ? SourceLayout.Read(source, name, WarnOnce)
            : SourceLayout.Read(source.ReadVariant($"\n;struct {Unnamed} {{ {name}; }};", source.Options), Unnamed, WarnOnce);
    }

    /// <summary>The value of the constant that has this name; null if there is none.</summary>
    public object? Find(string name) => Constants.Spelling(name) is { } spelled ? Constants.ValueOf(spelled, WarnOnce) : null;

    /// <summary>The number that a text or a constant stands for.</summary>
    /// <exception cref="UsbException">InvalidData.</exception>
    public decimal NumberOf(string given)
    {
        if ((GivenValue.Number(given) ?? Find(given.Trim())) is { } value and not string)
        {
            return Convert.ToDecimal(value, CultureInfo.InvariantCulture);
        }

        var similar = ConstantsLike(given.Trim());
        var advice = similar.Count > 0
            ? $"Choose from: {ListText.FirstOf(similar, MostNamesListed)}."
            : "Give a number, or add it with -Define.";
        if (source.Preprocessor.Headers is { AreMissing: true } headers)
        {
            advice += $" It may be in a header that was not found ({headers.Missing}): give -IncludePath.";
        }

        throw new UsbException(UsbError.InvalidData,
            $"'{SafeText.ForTerminal(given, 60)}' is no number, and no enumerator or macro of the source with one. {advice}");
    }

    // Either its prefix is left out, or its end is wrong.
    private List<string> ConstantsLike(string given)
    {
        var longer = Constants.Names.Where(name => name.EndsWith(given, StringComparison.OrdinalIgnoreCase)).ToList();
        if (longer.Count > 0)
        {
            return longer;
        }

        var start = string.Concat(given.Take(2));
        return [.. Constants.Names.Where(name => name.StartsWith(start, StringComparison.OrdinalIgnoreCase))];
    }

    private void WarnOnce(string warning)
    {
        if (warned.Add(warning))
        {
            warn(warning);
        }
    }
}
