using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Undoes the ways in which lsusb prints a field's value, some of which changed with usbutils 009.</summary>
internal sealed class LsusbValues(IEnumerable<string> lines)
{
    private static readonly Regex Number =
        Patterns.Of(@"^(0x\s?(?<hex>[0-9a-f]{1,8})|(?<decimal>[0-9]{1,10}))(\s*(?<milliamps>mA)\b)?(\s+(?<rest>.*))?$");
    private static readonly Regex Version = Patterns.Of(@"^(?<major>[0-9a-f]{1,2})\.(?<minor>[0-9a-f]{2})\b");
    private static readonly Regex Megahertz = Patterns.Of(@"^(?<whole>[0-9]{1,4})\.(?<fraction>[0-9]{6})\s*MHz");
    private static readonly Regex Uuid = Patterns.Of(@"^\{(?<uuid>[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})\}");
    private static readonly Regex BareHex = Patterns.Of(@"^(?<hex>[0-9a-f]{2,8})\b");
    private static readonly Regex Display = Patterns.Of(@"^(?<columns>[0-9]{1,3})\s+cols\s+(?<rows>[0-9]{1,3})");

    // 010 began to print wTotalLength in hex. Before that, only a video format's well-known GUID tells the versions apart.
    private static readonly Regex NewMark = Patterns.Of(@"^wTotalLength\s+0x|-0000-0010-8000-00aa00389b71");
    private static readonly Regex OldMark = Patterns.Of("-0000-1000-8000-00aa00389b71");

    private readonly bool? isNew = lines.Has(NewMark) ? true : lines.Has(OldMark) ? false : null;
    private bool isUsb3;

    public void Add(ReportSheet sheet, string name, string text)
    {
        var number = Number.Match(text);
        var plain = number.Success ? ValueOf(number) : null;
        var letters = ReportSheet.Letters(name);
        if (plain is not null && TakeCompanion(sheet, letters, plain))
        {
            return;
        }

        if (letters == "capabilitydata" && plain is not null)
        {
            sheet.Current.Tail.Add(plain.Bytes[0]);
            return;
        }

        // A string that lsusb could not read is blank, or one of these.
        var rest = number.Text("rest") is "(error)" or "(??)" ? null : number.Text("rest");
        foreach (var value in Read(letters, text, plain, number.Groups["milliamps"].Success, sheet.Current).OfType<ReportedValue>())
        {
            sheet.Add(name, value, rest);
            isUsb3 = letters == "bcdusb" && sheet.Current.Type == DescriptorCode.Device ? value.Number >= 0x0300 : isUsb3;
        }
    }

    /// <summary>lsusb prints an endpoint's SuperSpeed companion as more fields of the endpoint, and omits those that are 0.</summary>
    private static bool TakeCompanion(ReportSheet sheet, string letters, ReportedValue value)
    {
        var isCompanion = sheet.Current.Type == DescriptorCode.EndpointCompanion;
        if (letters == "bmaxburst" && !isCompanion)
        {
            sheet.Begin((DescriptorCode.EndpointCompanion, EndpointCompanionDescriptor.Size, null));
            sheet.Add("bMaxBurst", value);
            sheet.Add("bmAttributes", ReportedValue.Of(0));
            return true;
        }

        if (letters is "maxstreams" or "mult" && isCompanion)
        {
            var exponent = (long)Math.Round(Math.Log(Math.Max(1, value.Number), 2));
            sheet.Current.Replace("bmAttributes", letters == "mult" ? value : ReportedValue.Of(exponent));
            return true;
        }

        return false;
    }

    private static ReportedValue ValueOf(Match number) =>
        number.Groups["hex"].Success ? ReportedValue.OfHex(number.Text("hex")) : ReportedValue.Of(number.Decimal("decimal"));

    private static ReportedValue? Guess(ReportedValue? value, bool isGuess = true) =>
        value is null ? null : value with { IsGuess = isGuess };

    private static ReportedValue? Bare(string text) => text.Equals("echo", StringComparison.OrdinalIgnoreCase) ? ReportedValue.Of(0xFF)
        : BareHex.Match(text) is { Success: true } bare ? ReportedValue.OfHex(bare.Text("hex")) : null;

    private static IEnumerable<ReportedValue?> List(string text) => text.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)
        .Select(word => Number.Match(word)).TakeWhile(word => word.Success).Select(ValueOf);

    private IEnumerable<ReportedValue?> Read(
        string letters, string text, ReportedValue? plain, bool isMilliamps, ReportedDescriptor descriptor) => letters switch
        {
            ['b', 'c', 'd', ..] when Version.Match(text) is { Success: true } version =>
                [ReportedValue.Of((version.Hexadecimal("major") << 8) | version.Hexadecimal("minor"))],
            "maxpower" or "bmaxpower" when isMilliamps => [Power(plain!.Number)],
            "dwclockfrequency" when Megahertz.Match(text) is { Success: true } clock =>
                [ReportedValue.Of((clock.Decimal("whole") * 1_000_000) + clock.Decimal("fraction"))],
            _ when Uuid.Match(text) is { Success: true } uuid => [UuidOf(uuid.Text("uuid"))],
            "bslaveinterface" or "deviceremovable" or "portpwrctrlmask" when descriptor.Type != DescriptorCode.SuperSpeedHub => List(text),
            "bmconfigured" => (Patterns.HexPairs(text) ?? []).Select(ReportedValue.OfByte),
            "wcountrycode" when plain is not null => [new([plain.Bytes.ByteAt(1), plain.Bytes[0]])],
            "dwsyncprotocols" or "dwmechanical" or "dwfeatures" or "bclassgetresponse" or "bguiddescriptortype" => [Bare(text)],
            "wlcdlayout" when Display.Match(text) is { Success: true } display =>
                [new([(byte)display.Decimal("columns"), (byte)display.Decimal("rows")])],
            "wlcdlayout" when text.Equals("none", StringComparison.OrdinalIgnoreCase) => [ReportedValue.Of(0)],

            // lsusb leaves bytes of bmControls above this field's own.
            "bmcontrolsruntime" when plain is not null && descriptor.Value("bControlSize") is <= 3 and var size =>
                [new(plain.Bytes.Slice(0, (int)size))],

            // For these, some or all versions print another byte, or only a part of the field.
            "bclassenvelope" => [Guess(Bare(text), !text.Equals("echo", StringComparison.OrdinalIgnoreCase))],
            "bmacontrols" when descriptor.Value("bNumFormats") is not null =>
                [isNew is true ? Guess(plain, descriptor.Value("bControlSize") > 1) : null],
            "bmcontrols" when plain is { IsOneByte: false } => [Guess(plain, descriptor.Value("bControlSize") > 3)],
            "bhubcontrcurrent" or "whubdelay" or "deviceremovable" when descriptor.Type == DescriptorCode.SuperSpeedHub => [],
            "dwpacketlength" or "dwalternatemodevdo" => [Guess(plain)],
            _ => [plain],
        };

    /// <summary>Older versions print the bytes in the order in which they are stored.</summary>
    private ReportedValue UuidOf(string text) =>
        new(isNew is true ? new Guid(text).ToByteArray() : Patterns.HexPairs(text.Replace("-", ""))!) { IsGuess = isNew is null };

    /// <summary>Since 009, lsusb counts 8 mA a unit for every device of USB 3; before, 2 mA.</summary>
    private ReportedValue Power(uint milliamps)
    {
        var mayBeEights = isUsb3 && isNew is not false && milliamps % 8 == 0;
        var isEights = mayBeEights && (isNew is true || milliamps > 2 * byte.MaxValue);
        return ReportedValue.Of(milliamps / (isEights ? 8 : 2)) with { IsGuess = mayBeEights && !isEights && milliamps > 0 };
    }
}
