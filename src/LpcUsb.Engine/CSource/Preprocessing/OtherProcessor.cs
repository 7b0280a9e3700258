using System.Text.RegularExpressions;

namespace LpcUsb.CSource;

/// <summary>Knows the headers of processors whose types are not ARM's. They only prompt a warning: ports to ARM keep some.</summary>
internal static class OtherProcessor
{
    private const int LongestName = 260;

    private const string OfAvr = @"(avr|lufa)/.*|(util/(delay|delay_basic|atomic|crc16|setbaud|twi|parity)|ioavr|inavr|usbdrv|arduino"
        + @"|wprogram|(io)?(at)?(x?mega|tiny)\d\w*|iom\d\w*|iousb\d+)\.h";

    private const string OfPic = @"(xc|xc8|htc|pic|pic1[0268]\w*|(ds)?p(ic)?(1[0268]|24|3[023])[a-z]\w*|(1[0268]|24|3[03])(l?f|[eh])\w+"
        + @"|plib|libpic30|generictypedefs)\.h";

    private const string OfOthers =
        @"mcs51/.*|(805[12]|reg5[12]\w*|at89\w+|c8051\w+|si_efm8\w+|ch55\w|fx2(regs)?|(io)?(msp430|stm8)\w*)\.h";

    private static readonly Regex Header = new(
        $@"(^|/)({OfAvr}|{OfPic}|{OfOthers})\z", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture);

    public static bool IsHeaderOfOne(string name) => name.Length <= LongestName && Header.IsMatch(name.Replace('\\', '/'));
}
