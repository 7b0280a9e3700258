using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Inspection;
using LpcUsb.Text;

namespace LpcUsb.Tests.Decoding;

/// <summary>Sound descriptors of each kind, written from the specifications.</summary>
internal static class Samples
{
    public const string Device = "12 01 00 02 00 00 00 40 09 12 01 00 00 01 01 02 03 01 ";

    /// <summary>
    /// After <see cref="Device"/>: the configuration is at 18, the interface at 27, the HID descriptor at 36
    /// and the endpoints at 45 and 52.
    /// </summary>
    public const string HidConfiguration = "09 02 29 00 01 01 00 80 32  09 04 00 00 02 03 00 00 00  09 21 11 01 00 01 22 34 00  "
        + "07 05 81 03 40 00 01  07 05 01 03 40 00 01 ";

    public const string Composite = """
        12 01 00 02 EF 02 01 40 09 12 01 00 00 01 00 00 00 01  09 02 61 00 03 01 00 A0 FA
        08 0B 00 02 02 02 01 00
        09 04 00 00 01 02 02 01 00  05 24 00 10 01  05 24 01 03 01  04 24 02 06  05 24 06 00 01  07 05 81 03 10 00 10
        09 04 01 00 02 0A 00 00 00  07 05 82 02 40 00 00  04 41 AA BB  07 05 02 02 40 00 00
        09 04 02 00 00 FE 01 01 00  09 21 0B E8 03 00 08 10 01
        """;

    public const string SuperSpeed = "12 01 20 03 00 00 00 09 09 12 01 00 00 01 00 00 00 01  "
        + "09 02 1F 00 01 01 00 80 70  09 04 00 00 01 FF 00 00 00  07 05 81 02 00 04 00  06 30 0F 04 00 00 ";

    public const string Bos = """
        05 0F 4A 00 04  07 10 02 06 00 00 00  0A 10 03 00 0E 00 01 0A FF 07
        18 10 05 00 38 B6 08 34 A9 09 A0 47 8B FD A0 76 88 15 B6 65 00 01 01 01
        1C 10 05 00 DF 60 DD D8 89 45 C7 4C 9C D2 65 9D 9E 64 8A 9F 00 00 03 06 42 00 21 00
        """;

    public const string OsString = "12 03 4D 00 53 00 46 00 54 00 31 00 30 00 30 00 20 00 ";

    public const string CompatibleIds = "28 00 00 00 00 01 04 00 01 00 00 00 00 00 00 00  "
        + "00 01 57 49 4E 55 53 42 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 ";

    public const string Properties = "20 00 00 00 00 01 05 00 01 00  16 00 00 00 04 00 00 00 04 00 41 00 00 00 04 00 00 00 07 00 00 00 ";

    public const string DescriptorSet = """
        0A 00 00 00 00 00 03 06 42 00  08 00 01 00 00 00 38 00  08 00 02 00 00 00 30 00
        14 00 03 00 57 49 4E 55 53 42 00 00 00 00 00 00 00 00 00 00  14 00 04 00 07 00 04 00 47 00 00 00 06 00 78 00 00 00 00 00
        """;

    public const string Hub = "09 29 04 09 00 32 64 00 FF ";

    public const string Mouse = """
        05 01 09 02 A1 01 09 01 A1 00 05 09 19 01 29 03 15 00 25 01 95 03 75 01 81 02 95 01 75 05 81 01
        05 01 09 30 09 31 09 38 15 81 25 7F 75 08 95 03 81 06 C0 C0
        """;

    public const string Keyboard = """
        05 01 09 06 A1 01 05 07 19 E0 29 E7 15 00 25 01 75 01 95 08 81 02 95 01 75 08 81 01
        95 05 75 01 05 08 19 01 29 05 91 02 95 01 75 03 91 01 95 06 75 08 15 00 25 65 05 07 19 00 29 65 81 00 C0
        """;

    /// <summary>Input 1: a hat switch and a 12-bit X of 0 to 20 cm. Output 2: 3 bytes. Feature 3: a signed 16-bit dial.</summary>
    public const string Pad = """
        05 01 09 05 A1 01 85 01 A4 09 39 15 00 25 07 35 00 46 3B 01 65 14 75 04 95 01 81 42
        09 30 26 A0 0F 46 D0 07 55 0E 65 11 75 0C 81 02 B4
        85 02 06 00 FF 09 01 15 00 26 FF 00 75 08 95 03 91 02
        85 03 05 01 09 37 16 18 FC 26 E8 03 75 10 95 01 B1 02 C0
        """;

    public const string Firmware = """
        /* Gerät: { not code } */
        #include "usb.h"
        #define WBVAL(x) ((x) & 0xFF), (((x) >> 8) & 0xFF)
        #define IN(number) \
            (0x80 | (number))
        #ifndef SIZE
        #  define SIZE 64u // it's full speed
        #endif
        enum { COUNT = 1 };
        static const uint8_t report_desc[] __attribute__((aligned(4))) = { 0x15, -127, 'K', 010, 0b11 };
        #if 0
        const uint8_t old[] = { 0xDE, 0xAD };
        #endif
        const unsigned char endpoint[7] =
        {
            7, 5, IN(1), (uint8_t)0x103, WBVAL(SIZE * 8), /* 0x99, */
            sizeof(report_desc),
        };
        int main(void) { return 0; }
        """;

    public static readonly string[] All =
    [
        Device + HidConfiguration, Composite, SuperSpeed, Bos, OsString + CompatibleIds + Properties, DescriptorSet, Hub,
        "04 03 09 04 06 03 41 00 42 00", Mouse, Keyboard, Pad,
    ];

    public static DescriptorDocument Document(string text, DescriptorKind? kind = null) => new(DescriptorText.Read(text), kind);

    public static List<byte[]> Arrays(this IReadOnlyList<InputSet> sets) =>
        [.. sets.SelectMany(set => set.Parts).Select(part => part.Bytes)];

    public static T Decode<T>(string hex) => (T)Document(hex).Descriptors.Single();

    public static ReportDescriptor Reports(string hex) => ReportDescriptorParser.Parse(Hex.Parse(hex));

    /// <summary>The sample with other bytes from <paramref name="offset"/> on.</summary>
    public static string Patch(string hex, int offset, string replacement)
    {
        var bytes = Hex.Parse(hex);
        Hex.Parse(replacement).CopyTo(bytes, offset);
        return Hex.Format(bytes);
    }
}
