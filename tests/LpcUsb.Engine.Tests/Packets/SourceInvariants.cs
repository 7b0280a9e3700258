using System.Text;
using LpcUsb.CSource;
using LpcUsb.Packets;
using LpcUsb.Tests.Decoding;

namespace LpcUsb.Tests.Packets;

/// <summary>What must hold for any text that is given as C. The property tests and the fuzzer share it.</summary>
internal static class SourceInvariants
{
    private static readonly Target[] Targets = [Target.Arm, Target.Avr, Target.Pic8, Target.Pic24, Target.Pic32];

    public static IReadOnlyList<string> Seeds { get; } =
    [
        """
        #include <cstdint>
        namespace a::b { inline namespace v1 { constexpr auto N = 1'0; enum class Op : std::uint8_t { Read = 1, Write }; } }
        namespace c = a::b;
        using namespace c; using std::uint16_t; using Id = uint16_t;
        struct s final { static constexpr int K{2}; enum E { X = K }; Op op = Op::Read; Id id{}; std::array<uint8_t, N> t;
            ::c::Op o[static_cast<int>(Op::Write) + uint8_t(E::X)]; };
        """,
        """
        class C { public: int f() const { return 1; } }; template <class T> struct V { T v; }; struct D : C { };
        constexpr int g(int x) { return x; }
        struct s { virtual ~s(); int &r; V<int> v; [[gnu::packed]] int a[g(1)]; };
        constexpr std::array<uint8_t, 4> lang{{4, 3, 9, 4}};
        """,
        """
        #include <avr/io.h>
        #include <stdint.h>
        #include "pack_push.h"
        struct s { uint_fast8_t a; int b : 3, : 0; char c[SIZE_MAX >> 30]; void *p; double d; enum { A = INT_FAST8_MAX } e; };
        #include "pack_pop.h"
        """,
        """
        extern __code uint8_t report[];
        code BYTE config[] _at_ 0x100 = { 9, 2, sizeof(config), 0, 1, 1, 0, 0x80, 50, 9, 0x21, 0x11, 1, 0, 1, 0x22, sizeof report, 0 };
        const uint8_t report[] PROGMEM = { 6, 0, 0xFF, 9, 1, 0xA1, 1, 0xC0 };
        rom struct { byte n, t; unsigned text[1]; } sd0 __at(0x20) = { sizeof(sd0), 3, { 0x0409 } };
        ROM BYTE *ROM table[] = { (ROM BYTE *ROM)&sd0 };
        X y = { { 18, 1, 0x200, 0, 0, 0, 8, 1, 2 } };
        """,
    ];

    public static void Check(byte[] input)
    {
        Invariants.Check(input);
        var options = new SourceOptions { NamedTarget = Targets.ElementAtOrDefault(input.Length % (Targets.Length + 1)) };
        Refusable(() =>
        {
            var source = new ParsedSource(Encoding.UTF8.GetString(input), options);
            Refusable(() => new Constants(source).ToTable());
            Refusable(() => CheckLayout(SourceLayout.Read(source, null, RequireSentence)));
            Refusable(() => CheckLayout(SourceLayout.Read(source, "s", RequireSentence)));
        });
    }

    private static void CheckLayout(PacketLayout layout)
    {
        Require(layout.LeastLength <= layout.Size, "every value lies within the layout");
        layout.ToValues(new byte[layout.Size]);
    }

    private static void RequireSentence(string warning) => Require(warning.EndsWith('.'), "a warning is a sentence");

    private static void Refusable(Action read)
    {
        try
        {
            read();
        }
        catch (UsbException refusal)
        {
            Require(refusal.Error is UsbError.InvalidData or UsbError.LimitExceeded, "bad input is InvalidData or LimitExceeded");
        }
    }

    private static void Require(bool condition, string what)
    {
        if (!condition)
        {
            throw new InvalidOperationException($"It does not hold that {what}.");
        }
    }
}
