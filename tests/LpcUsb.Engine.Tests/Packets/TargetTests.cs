using LpcUsb.CSource;
using LpcUsb.Packets;
using static LpcUsb.Tests.Packets.Sources;

namespace LpcUsb.Tests.Packets;

public class TargetTests
{
    private const string Padded = "struct s { uint8_t op; uint32_t value; };\n";

    // Those for PIC24's bit-fields and for PIC8's "order" are the examples of Microchip's manuals.
    [Theory]
    [InlineData("uint8_t a; int b; long c;", 12, 7, 7, 8, 12)]
    [InlineData("uint8_t a; enum { A } e;", 2, 3, 2, 4, 8)]
    [InlineData("uint8_t a; float f; size_t n;", 12, 7, 7, 8, 12)]
    [InlineData("unsigned first : 6; unsigned second : 6;", 4, 2, 2, 2, 4)]
    [InlineData("uint8_t a : 5, b : 5, c : 5;", 3, 2, 3, 3, 3)]
    [InlineData("uint8_t a; unsigned : 2;", 4, 2, 2, 2, 2)]
    [InlineData("char a[0x8000 > -1 ? 1 : 2];", 1, 2, 2, 2, 1)]
    public void Each_target_has_its_sizes(string members, int arm, int avr, int pic8, int pic24, int pic32)
    {
        var sizes = "Arm Avr Pic8 Pic24 Pic32".Split(' ').Select(target => Layout($"struct s {{ {members} }};", target).Size);

        Assert.Equal([arm, avr, pic8, pic24, pic32], sizes);
    }

    [Theory]
    [InlineData("long long i : 40; int j : 16; char k : 8;", 10)]
    [InlineData("long long i : 40; char j : 8; int k : 16;", 8)]
    public void A_bit_field_of_PIC24_stays_within_its_type(string members, int size) =>
        Assert.Equal(size, Layout($"struct s {{ {members} }};", "Pic24").Size);

    [Theory]
    [InlineData("Pic8", "char *p;", "no one size for Pic8")]
    [InlineData("Pic8", "unsigned a : 9;", "cannot be a bit-field of 9 bits")]
    [InlineData("Pic8", "short long a;", "24 bits")]
    [InlineData("Pic24", "uint_fast8_t a;", "no one size for Pic24")]
    [InlineData("Pic32", "double a;", "no one size for Pic32")]
    [InlineData("Avr", "long double a;", "no one size for Avr")]
    [InlineData("Avr", "const __memx char *p;", "-Define __memx=")]
    public void A_size_that_differs_between_builds_is_refused(string target, string member, string cause) =>
        Assert.Contains(cause, Refusal($"struct s {{ {member} }};", target).Message);

    // The sizes are avr-gcc's.
    [Theory]
    [InlineData("#include <stdbool.h>\n#ifndef bool\n#define bool long\n#endif", 2)]
    [InlineData("#include <stdbool.h>\n#ifndef __bool_true_false_are_defined\ntypedef long bool;\n#endif", 2)]
    [InlineData("typedef enum { false, true } bool;", 3)]
    [InlineData("#include <limits.h>\n#if SHRT_MAX == 32767 && INT_MIN < 0 && ULONG_MAX > UINT_MAX\ntypedef long bool;\n#endif", 5)]
    public void The_macros_of_stdbool_and_limits_come_with_their_headers(string before, int size) =>
        Assert.Equal(size, Layout($"{before}\nstruct s {{ bool on; char level[true + false]; }};", "Avr").Size);

    [Theory]
    [InlineData("#if __BYTE_ORDER == __BIG_ENDIAN", 1)]
    [InlineData("#ifndef __MY_GUARD_H", 0)]
    [InlineData("#if __ARM_ARCH < 7 && __ICCAVR__ == 0 && true", 0)]
    public void A_missing_library_s_reserved_name_is_warned_of(string condition, int count) =>
        Assert.Equal(count, Warnings($"#include <endian.h>\n{condition}\nstruct s {{ char a; }};\n#endif").Count);

    [Fact]
    public void A_signed_char_is_a_signed_number_and_its_array_is_text()
    {
        const string text = "struct s { char a; char b[2]; };";
        var unsigned = new SourceOptions { NamedTarget = Target.Avr, Defines = ["__CHAR_UNSIGNED__"] };

        Assert.Equal([(sbyte)-1, "A"], Layout(text, "Avr").ToValues([0xFF, 0x41, 0]).Values);
        Assert.Equal((byte)255, SourceLayout.Read(text, "s", unsigned, _ => { }).ToValues([0xFF, 0x41, 0])["a"]);
    }

    [Theory]
    [InlineData("uint_fast8_t a; int_fast16_t b; uint_fast32_t c;", 12)]
    [InlineData("int_fast64_t a; intmax_t b; uintmax_t c;", 24)]
    [InlineData("char a[UINT_FAST8_MAX >> 30], b[INT64_MAX >> 62], c[SIZE_MAX >> 31], d[UINTMAX_C(1) << 40 >> 39];", 7)]
    public void All_of_stdint_is_known(string members, int size) =>
        Assert.Equal(size, Layout($"#include <stdint.h>\nstruct s {{ {members} }};").Size);

    [Fact]
    public void A_source_without_stdint_keeps_its_own_SIZE_MAX() =>
        Assert.Equal(3, Layout("enum { SIZE_MAX = 3 }; struct s { char a[SIZE_MAX]; };").Size);

    [Theory]
    [InlineData("#include <avr/io.h>")]
    [InlineData("#include <util/delay.h>")]
    [InlineData("#include \"Arduino.h\"")]
    [InlineData("#include \"../LUFA/Drivers/USB/USB.h\"")]
    [InlineData("#include <xc.h>")]
    [InlineData("#include <p18f4550.h>")]
    [InlineData("#include <p18cxxx.h>")]
    [InlineData("#include <pic16f1455.h>")]
    [InlineData("#include <18F2550.h>")]
    [InlineData("#include <p24Fxxxx.h>")]
    [InlineData("#include <p32xxxx.h>")]
    [InlineData("#include <8051.h>")]
    [InlineData("extern const char name[] PROGMEM;")]
    [InlineData("extern __xdata uint8_t buffer[64];")]
    public void A_sign_of_another_processor_is_a_warning_until_the_target_is_named(string line)
    {
        Assert.Contains("-Target", Assert.Single(Warnings($"{line}\n{Padded}")));
        Assert.Empty(Warnings($"{line}\n{Padded}", "Arm"));
    }

    [Theory]
    [InlineData("#include \"pack_push.h\"\n" + Padded + "#include \"pack_pop.h\"")]
    [InlineData("#include \"PackedBegin.h\"\n" + Padded)]
    [InlineData("#include \"vendor_pack.h\"\n" + Padded)]
    [InlineData("#include \"arch/bpstruct.h\"\n" + Padded)]
    [InlineData("#include \"wire_on.h\"\n" + Padded + "#include \"wire_off.h\"")]
    [InlineData("#include \"pack1.h\"\nstruct s { uint8_t a : 5, b : 5, c : 6; };")]
    [InlineData("#include \"pack1.h\"\nstruct t { int a; };\n#include \"pack_end.h\"\nstruct s { char a; struct t b[2]; };")]
    public void A_missing_header_that_may_pack_is_a_warning(string text) =>
        Assert.Contains("may switch packing on", Assert.Single(Warnings(text)));

    [Theory]
    [InlineData("#include \"stm32f4xx.h\"\n#include \"packet.h\"\n#include \"picture.h\"\n#include \"pico/stdlib.h\"\n" + Padded)]
    [InlineData("#ifdef __AVR__\n#include <avr/io.h>\n#endif\n" + Padded)]
    [InlineData("#include \"pack_push.h\"\nstruct s { uint16_t a, b; };\n#include \"pack_pop.h\"")]
    [InlineData("#include \"pack_push.h\"\nstruct t { int a; };\n#include \"pack_pop.h\"\n" + Padded)]
    [InlineData(Padded + "#include \"pack_push.h\"")]
    public void A_missing_header_that_changes_nothing_is_no_warning(string text) => Assert.Empty(Warnings(text));
}
