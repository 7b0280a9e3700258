using System.Globalization;
using LpcUsb.Hid;
using LpcUsb.Text;
using static LpcUsb.Tests.Decoding.Samples;

namespace LpcUsb.Tests.Decoding;

public class ReportTests
{
    [Theory]
    [InlineData(Mouse, "05 FF 7F 81", "Button1=1 Button2=0 Button3=1 X=-1 Y=127 Wheel=-127")]
    [InlineData(Mouse, "00 01 02 03 AA BB", "Button1=0 Button2=0 Button3=0 X=1 Y=2 Wheel=3")]
    [InlineData(Keyboard, "02 00 04 00 28 FF 1E 00",
        "LeftControl=0 LeftShift=1 LeftAlt=0 LeftGui=0 RightControl=0 RightShift=0 RightAlt=0 RightGui=0 Keys=A,Enter,Digit1")]
    [InlineData(Pad, "01 E2 00", "HatSwitch=90 X=0.07")]
    [InlineData(Pad, "01 0F FA", "HatSwitch= X=20")]
    [InlineData("05 01 09 30 09 30 09 31 15 00 25 FF 75 08 95 04 81 02", "FF 02 03 04", "X=255 X_2=2 Y=3,4")]
    [InlineData("05 01 0B 38 02 0C 00 17 00 00 00 80 27 FF FF FF 7F 75 20 95 01 81 02", "00 00 00 80", "ACPan=-2147483648")]
    [InlineData("05 01 09 30 15 00 27 FF FF FF FF 75 20 95 01 81 02", "FF FF FF FF", "X=4294967295")]
    [InlineData("05 01 75 04 95 01 81 01 09 30 75 40 81 02", "F0 FF FF FF FF FF FF FF 0F", "X=18446744073709551615")]
    [InlineData("05 01 09 30 75 48 95 01 81 02", "01 02 03 04 05 06 07 08 09", "X=1,2,3,4,5,6,7,8,9")]
    [InlineData("05 01 19 01 29 02 05 09 25 01 75 04 95 02 81 02", "10", "Button1=0 Button2=1")]
    [InlineData("05 01 09 30 05 09 09 01 25 01 75 04 95 02 81 02", "10", "X=0 Button1=1")]
    [InlineData("05 01 A9 01 09 30 09 33 A9 00 09 31 25 0F 75 04 95 02 81 02", "21", "X=1 Y=2")]
    [InlineData("05 01 FE 02 F0 81 02 09 30 25 7F 75 08 95 01 81 03", "07", "X=7")]
    [InlineData("05 0C 09 E9 09 EA 09 CD 15 01 25 03 75 04 95 02 81 00", "30", "Consumer=PlayPause")]
    [InlineData("06 00 FF 19 01 29 02 15 00 26 FF 00 75 08 95 02 81 00", "00 09", "Vendor01=0,9")]
    [InlineData("05 20 0A 53 04 16 01 80 26 FF 7F 55 0E 75 10 95 01 81 02", "9C FF", "AccelerationX=-1")]
    [InlineData("05 01 09 39 25 07 46 3B 01 75 08 95 01 81 42 09 30 26 FF 00 81 02", "01 FF", "HatSwitch=45 X=255")]
    [InlineData("05 0D 26 FF 00 45 0A 55 0F 75 08 95 02 09 48 09 51 81 02", "FF FF", "Width=1 ContactIdentifier=255")]
    public void A_report_gives_named_signed_scaled_values(string descriptor, string wire, string expected) =>
        Assert.Equal(expected, Show(Reports(descriptor), wire, scale: true));

    [Fact]
    public void Scaling_can_be_left_out() => Assert.Equal("HatSwitch=2 X=14", Show(Reports(Pad), "01 E2 00", scale: false));

    [Fact]
    public void Pop_restores_what_push_saved()
    {
        var descriptor = Reports(Pad);

        Assert.Equal(["deg", "cm"], descriptor.Find(ReportType.Input, 1).Fields.Select(field => field.Unit));
        var restored = descriptor.Find(ReportType.Feature, 3).Fields[0];
        Assert.Equal((null, false), (restored.Unit, restored.IsScaled));
    }

    [Fact]
    public void Items_read_as_a_listing_does() => Assert.Equal(
        [
            "Usage Page (Generic Desktop)", "Usage (Mouse)", "Collection (Application)", "Logical Minimum (-127)", "Unit (cm s^-2)",
            "Unit Exponent (-3)", "Report ID (1)", "Input (Data, Variable, Relative, NullState)", "End Collection",
        ],
        Reports("05 01 09 02 A1 01 15 81 66 11 E0 55 FD 85 01 81 46 C0").Items.Select(item => item.ToString()));

    [Theory]
    [InlineData(Mouse, "button 3=True;x=-1", "Input 04 FF 00 00")]
    [InlineData(Keyboard, "CapsLock=1", "Output 02")]
    [InlineData(Keyboard, "LeftShift=1;Keys=a,Enter", "Input 02 00 04 28 00 00 00 00")]
    [InlineData(Pad, "X=10", "Input 01 08 7D")]
    [InlineData(Pad, "HatSwitch=92", "Input 01 02 00")]
    [InlineData(Pad, "Vendor01=0A 0B", "Output 02 0A 0B 00")]
    [InlineData(Pad, "Dial=-1000", "Feature 03 18 FC")]
    public void Values_choose_their_report_and_the_rest_is_left_neutral(string descriptor, string values, string expected)
    {
        var report = Encode(descriptor, values);

        Assert.Equal(expected, $"{report.Type} {Hex.Format(report.Bytes)}");
    }

    [Theory]
    [InlineData(Mouse, "X=128", "X takes whole numbers from -127 to 127")]
    [InlineData(Mouse, "X=1.5", "X takes whole numbers")]
    [InlineData(Mouse, "X=left", "X takes a number")]
    [InlineData(Mouse, "X=1,2", "X holds 1 value")]
    [InlineData(Mouse, "X=1;x=2", "given twice")]
    [InlineData(Mouse, "Z=1", "Button1, Button2, Button3, X, Y, Wheel")]
    [InlineData(Keyboard, "Keys=Nope", "no choice 'Nope'")]
    [InlineData(Pad, "X=21", "from 0 to 20 cm")]
    [InlineData(Pad, "Vendor01=01 02 03 04", "holds 3 bytes")]
    [InlineData("05 01 25 01 75 08 95 01 85 01 09 30 91 02 85 02 09 30 91 02", "X=1", "output reports 1, 2")]
    public void What_does_not_fit_is_refused_and_never_clipped(string descriptor, string values, string message) =>
        Assert.Contains(message, Assert.Throws<UsbException>(() => Encode(descriptor, values)).Message);

    [Theory]
    [InlineData("15 00", (double)(1L << 60), "00 00 00 00 00 00 00 10")]
    [InlineData("15 00", (double)(1UL << 63), "00 00 00 00 00 00 00 80")]
    [InlineData("15 FF", (double)long.MinValue, "00 00 00 00 00 00 00 80")]
    [InlineData("15 FF", -4503599627370497.0, "FF FF FF FF FF FF EF FF")]
    [InlineData("15 00", 16777216f, "00 00 00 01 00 00 00 00")]
    [InlineData("15 00", 3.0000000000000004, "03 00 00 00 00 00 00 00")]
    public void A_whole_floating_point_number_keeps_all_its_digits(string minimum, object value, string expected)
    {
        var descriptor = Reports($"05 01 09 30 {minimum} 75 40 95 01 91 02");

        Assert.Equal(expected, ReportEncoder.Encode(descriptor, [new("X", value)], null, null, scale: true).Hex);
    }

    [Theory]
    [InlineData(1_000_000_000_000_000.5)]
    [InlineData(18446744073709551616.0)]
    public void A_floating_point_number_is_not_rounded_until_it_fits(object value) => Assert.Throws<UsbException>(
        () => ReportEncoder.Encode(Reports("05 01 09 30 75 40 95 01 91 02"), [new("X", value)], null, null, scale: true));

    [Theory]
    [InlineData("01 00", "Read-LpcPipe -Length 3")]
    [InlineData("09 00 00", "no input report 9")]
    public void A_short_or_unknown_report_is_refused(string wire, string message) =>
        Assert.Contains(message, Assert.Throws<UsbException>(() => Show(Reports(Pad), wire, scale: true)).Message);

    [Fact]
    public void Encoding_then_decoding_is_the_identity_for_any_size_alignment_and_scale()
    {
        var random = new Random(5);
        for (var round = 0; round < 500; round++)
        {
            var hex = "05 01";
            var values = new List<KeyValuePair<string, object>>();
            foreach (var (usage, name) in new[] { (0x30, "X"), (0x31, "Y"), (0x32, "Z"), (0x36, "Slider") })
            {
                var size = random.Next(2, 32);
                var least = random.Next(2) == 0 ? 0 : -(1 << (size - 1));
                var most = (int)(least + (1L << size) - 1);
                hex += $" 09 {usage:X2} 17 {Word(least)} 27 {Word(most)} 37 {Word(-random.Next(1000))} 47 {Word(random.Next(1000))}"
                    + $" 55 {random.Next(16):X2} 75 {size:X2} 95 01 81 02";
                values.Add(new(name, new[] { least, most, random.NextInt64(least, most) }[random.Next(3)]));
            }

            var descriptor = Reports(hex);
            var layout = descriptor.Reports[0];
            var data = ReportEncoder.Encode(descriptor, values, null, null, scale: false).Data;
            var decoded = ReportDecoder.Decode(layout, data, scale: true);
            var scaled = values.Zip(decoded, (pair, value) => KeyValuePair.Create(pair.Key, value)).ToList();

            Assert.Equal(values.Select(pair => pair.Value), ReportDecoder.Decode(layout, data, scale: false));
            Assert.Equal(data, ReportEncoder.Encode(descriptor, scaled, null, null, scale: true).Data);
        }

        static string Word(int value) => Hex.Format(BitConverter.GetBytes(value));
    }

    [Fact]
    public void No_two_usages_of_a_page_share_a_name() => Assert.All(UsageTables.Pages, table =>
        Assert.Distinct(Enumerable.Range(0, 0x1000).Select(id => UsageNames.Of(((uint)table.Page << 16) | (uint)id)), UsageNames.Comparer));

    private static Report Encode(string descriptor, string values) => ReportEncoder.Encode(
        Reports(descriptor),
        [.. values.Split(';').Select(pair => pair.Split('='))
            .Select(pair => KeyValuePair.Create(pair[0], pair[1].Contains(',') ? pair[1].Split(',') : (object)pair[1]))],
        null,
        null,
        scale: true);

    private static string Show(ReportDescriptor descriptor, string wire, bool scale)
    {
        var report = Report.FromWire(ReportType.Input, Hex.Parse(wire), descriptor.UsesReportIds);
        var layout = descriptor.Find(report.Type, report.ReportId);
        var values = ReportDecoder.Decode(layout, report.Data, scale).Select(value =>
            value is Array array ? string.Join(",", array.Cast<object>()) : Convert.ToString(value, CultureInfo.InvariantCulture));
        return string.Join(" ", layout.Values.Zip(values, (field, value) => $"{field.Name}={value}"));
    }
}
