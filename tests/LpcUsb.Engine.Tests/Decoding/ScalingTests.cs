using System.Globalization;
using LpcUsb.Hid;
using LpcUsb.Text;
using static LpcUsb.Tests.Decoding.Samples;

namespace LpcUsb.Tests.Decoding;

/// <summary>Which fields are scaled, and into what unit. Every field here has 16 bits.</summary>
public class ScalingTests
{
    private const string Words = "15 00 75 10 95 01 ";
    private const string Volts = "67 21 D1 F0 00 ";

    // 0 to 1000 is 0 to 20 cm.
    private const string X = "05 01 09 30 26 E8 03 35 00 46 D0 07 55 0E 65 11 81 02 ";
    private const string Hat = "05 01 09 39 25 07 35 00 46 3B 01 65 14 81 02 ";

    [Theory]
    [InlineData("09 30 " + Volts + "55 07", 230, "230 V")]
    [InlineData("09 30 " + Volts + "55 05", 1365, "13.65 V")]
    [InlineData("09 34 66 21 D1 55 07", 300, "300 W")]
    [InlineData("09 33 66 21 D1 55 06", 3005, "300.5 VA")]
    [InlineData("09 31 67 01 00 10 00 55 0E", 150, "1.5 A")]
    [InlineData("09 32 66 01 F0 55 0F", 499, "49.9 Hz")]
    [InlineData("09 36 67 01 00 01 00 55 0F", 2981, "298.1 K")]
    [InlineData("05 0D 09 30 66 11 E1 55 02", 4016, "4.016 N")]
    [InlineData("05 20 0A 31 04 66 F1 E1 55 03", 1013, "101300 Pa")]
    [InlineData("06 00 FF 09 01 67 21 D1 E0 00 55 07", 47, "47 ohm")]
    [InlineData("06 00 FF 09 01 66 21 E1 55 04", 1500, "1.5 J")]
    [InlineData("06 00 FF 09 01 67 E1 4F 20 00 55 F3", 470, "0.00047 farad")]
    [InlineData("05 20 0A 53 04 66 11 E0 55 0F", 9810, "981 cm s^-2")]
    [InlineData("09 53 15 5A 25 5A " + Volts + "55 06", 900, "90 V")]
    public void A_value_is_in_the_unit_that_its_field_names_in_both_directions(string items, int logical, string expected)
    {
        var descriptor = Reports($"{Words} 05 84 26 FF 7F {items} 81 02");
        var number = expected.Split(' ')[0];

        Assert.Equal(expected, Show(descriptor, logical));
        Assert.Equal(logical, BitConverter.ToUInt16(Encode(descriptor, number)));
    }

    [Theory]
    [InlineData(X + "09 31 81 02", "10 cm")]
    [InlineData(X + "09 31 26 F4 01 81 02", "20 cm")]
    [InlineData(X + "09 31 46 E8 03 81 02", "5 cm")]
    [InlineData(X + "09 32 81 02", "10 cm")]
    [InlineData(X + "05 0D 09 48 81 02", "10 cm")]
    [InlineData(X + "05 0D 09 51 81 02 09 30 81 02 05 01 09 30 81 02", "10 cm")]
    [InlineData(X + "05 0D 09 56 55 0C 66 01 10 81 02", "0.05 s")]
    [InlineData(X + "05 0D 09 30 45 64 81 02", "50")]
    [InlineData(X + "A4 05 0D 09 3D 65 14 46 28 23 81 02 B4 09 31 81 02", "10 cm")]
    [InlineData("55 0E 65 11 46 D0 07 05 0D 09 51 26 E8 03 81 02 09 30 81 02 05 01 09 30 81 02", "10 cm")]
    [InlineData("05 01 09 30 26 E8 03 45 64 81 02 09 35 81 02", "50")]
    [InlineData("05 0D 09 3D 26 28 23 46 28 23 55 0E 65 14 81 02 09 41 27 A0 8C 00 00 47 A0 8C 00 00 81 02", "5 deg")]
    [InlineData("05 84 09 40 26 FF 7F " + Volts + "55 05 81 02 09 FD 81 02 09 30 81 02", "5 V")]
    [InlineData("05 84 09 31 26 FF 7F 67 01 00 10 00 55 0F 81 02 09 32 66 01 F0 81 02", "50 Hz")]
    [InlineData("05 0F 09 50 26 FF 7F 66 03 10 55 0D 81 02 09 A7 26 E8 03 81 02", "0.5 s")]
    [InlineData("05 0F 09 5B 26 E8 03 46 10 27 81 02 09 5D 81 02", "5000")]
    [InlineData("05 20 0A 34 04 26 FF 7F 55 0E 81 02 0A 33 04 26 10 27 81 02", "5")]
    [InlineData("06 00 FF 09 01 26 E8 03 46 D0 07 55 0E 65 11 81 02 09 02 46 E8 03 81 02", "5 cm")]
    public void A_field_takes_what_is_written_for_it_or_for_its_like(string items, string expected) =>
        Assert.Equal(expected, Show(Reports(Words + items), 500));

    [Theory]
    [InlineData(X + "05 0D 09 52 81 02")]
    [InlineData(X + "05 0D 09 30 81 02")]
    [InlineData(X + "05 0D 09 56 81 02")]
    [InlineData(X + "05 0D 09 56 45 00 81 02")]
    [InlineData(X + "05 0D 09 56 55 00 65 00 81 02")]
    [InlineData(X + "05 0D 09 3D 81 02")]
    [InlineData(X + "05 0D 09 3F 81 02")]
    [InlineData(X + "05 0D 09 48 26 FF 01 81 02")]
    [InlineData(X + "09 38 81 02")]
    [InlineData(X + "05 0C 0A 38 02 81 02")]
    [InlineData(X + "06 00 FF 09 01 81 02")]
    [InlineData(Hat + "09 30 26 E8 03 81 02")]
    [InlineData(Hat + "09 33 26 E8 03 46 E8 03 81 02")]
    [InlineData("05 01 09 30 0B 30 00 0D 00 26 E8 03 46 D0 07 55 0E 65 11 95 02 81 02")]
    [InlineData("55 0E 65 11 05 0D 09 42 25 01 81 02 09 30 26 E8 03 81 02")]
    [InlineData("05 09 09 01 25 01 45 01 81 02 05 01 09 30 26 E8 03 81 02")]
    [InlineData("05 01 09 48 25 01 35 01 45 0C 81 02 09 38 26 E8 03 81 02")]
    [InlineData("05 84 09 30 26 FF 7F " + Volts + "55 05 81 02 09 35 81 02")]
    [InlineData("05 84 09 30 26 FF 7F " + Volts + "55 07 81 02 09 35 65 00 81 02")]
    [InlineData("05 84 09 30 26 FF 7F " + Volts + "55 05 81 02 05 85 09 2C 81 02")]
    [InlineData("05 0F 09 52 26 E8 03 46 10 27 81 02 09 7C 81 02")]
    [InlineData("05 20 0A 53 04 26 FF 7F 55 0E 81 02 0A 0E 03 81 02")]
    public void A_field_that_merely_inherits_keeps_its_logical_value_and_has_no_unit(string items)
    {
        var descriptor = Reports(Words + items);

        Assert.Equal("500", Show(descriptor, 500));
        Assert.Equal(500, BitConverter.ToUInt16(Encode(descriptor, 500).AsSpan()[^2..]));
    }

    [Theory]
    [InlineData(X, "0.009", "steps of 0.02 cm")]
    [InlineData(X, "-0.009", "steps of 0.02 cm")]
    [InlineData(X, 1e-300, "would be sent as 0")]
    [InlineData(X, "1e-40", "as small as")]
    [InlineData(X, double.NaN, "runs from 0 to 20 cm")]
    [InlineData("05 01 09 30 25 7F 81 02", 1e-40, "as small as")]
    [InlineData("05 84 09 57 15 FF 26 FF 7F 35 C4 47 C4 FF 1D 00 66 01 10 81 02", 20, "steps of 60 s")]
    public void A_value_is_never_rounded_to_zero(string items, object value, string message) =>
        Assert.Contains(message, Assert.Throws<UsbException>(() => Encode(Reports(Words + items), value)).Message);

    [Theory]
    [InlineData(0, "00 00")]
    [InlineData(0.011, "01 00")]
    public void Zero_and_the_first_step_can_be_sent(double value, string expected) =>
        Assert.Equal(expected, Hex.Format(Encode(Reports(Words + X), value)));

    [CorpusFact]
    public void Real_descriptors_scale_only_what_they_measure()
    {
        var scaled = Directory.GetFiles(Corpus.PathOf("hid"), "*.bin")
            .SelectMany(path => ReportDescriptorParser.Parse(File.ReadAllBytes(path)).Reports)
            .SelectMany(report => report.Values)
            .Where(field => field.IsScaled && field.UsagePage < 0x20)
            .Select(field => field.Name.Split('_')[0]);

        Assert.Equal(["Duration", "HatSwitch", "Height", "StartDelay", "X", "XTilt", "Y", "YTilt"], scaled.Distinct().Order());
    }

    /// <summary>Gives a value to the last field.</summary>
    private static byte[] Encode(ReportDescriptor descriptor, object value) =>
        ReportEncoder.Encode(descriptor, [new(descriptor.Reports[0].Values[^1].Name, value)], null, null, scale: true).Data;

    /// <summary>The last field's value and unit, when every field holds this logical value.</summary>
    private static string Show(ReportDescriptor descriptor, int logical)
    {
        var layout = descriptor.Reports[0];
        byte[] data = [.. layout.Values.SelectMany(_ => BitConverter.GetBytes((ushort)logical))];
        var value = Convert.ToString(ReportDecoder.Decode(layout, data, scale: true)[^1], CultureInfo.InvariantCulture);
        return $"{value} {layout.Values[^1].Unit}".TrimEnd();
    }
}
