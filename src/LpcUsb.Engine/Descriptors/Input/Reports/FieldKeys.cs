using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Brings the ways in which tools spell a field's name to one key.</summary>
internal static class FieldKeys
{
    private static readonly Regex Noise = new(@"[(\[].*|[^a-z0-9]|[0-9]+$");

    // Tools disagree on the prefix that tells a field's size.
    private static readonly Regex Prefix = new("^(bma|bm|ba|bcd|dw|wa|da|guid|[bwitn])");

    private static readonly Dictionary<string, string> Spellings = new()
    {
        ["bfunctionlength"] = "blength",
        ["bfunctionallength"] = "blength",
        ["iserial"] = "iserialnumber",
        ["maxpower"] = "bmaxpower",
        ["bsyncaddress"] = "bsynchaddress",
        ["bmasterinterface"] = "bcontrolinterface",
        ["bslaveinterface"] = "bsubordinateinterface",
        ["whubcharacteristic"] = "whubcharacteristics",
        ["bcdvdc"] = "bcduvc",
        ["bcdmsc"] = "bcdadc",
        ["bcdcdc"] = "bcdversion",
        ["dwclockfreq"] = "dwclockfrequency",
        ["bnumcontrol"] = "bnumcontrols",
        ["bnrpins"] = "bnrinpins",
        ["bnrinputpins"] = "bnrinpins",
        ["basource"] = "basourceid",
        ["bmmixercontrols"] = "bmcontrols",
        ["bnumcompressionpatterns"] = "bnumcompressionpattern",
        ["adwframeinterval"] = "dwframeinterval",
        ["nbtriggersupport"] = "btriggersupport",
        ["nbcontrolsize"] = "bcontrolsize",
        ["nmaxslotindex"] = "bmaxslotindex",
        ["dwmaxiumumclock"] = "dwmaximumclock",
        ["bnumdataratessupp"] = "bnumdataratessupported",
        ["dwsyncprotocols"] = "dwsynchprotocols",
        ["dwmaxccidmsglen"] = "dwmaxccidmessagelength",
    };

    public static string Of(string name)
    {
        var plain = Noise.Replace(name.ToLowerInvariant(), "");
        plain = Spellings.TryGetValue(plain, out var usual) ? usual : plain;

        // A word with no prefix, such as "Reserved", explains a field and must not pass for one.
        return Prefix.IsMatch(plain) ? Prefix.Replace(plain, "") : "=" + plain;
    }
}
