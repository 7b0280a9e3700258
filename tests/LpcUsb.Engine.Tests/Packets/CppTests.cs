using LpcUsb.CSource;
using LpcUsb.Messages;
using static LpcUsb.Tests.Packets.Sources;

namespace LpcUsb.Tests.Packets;

/// <summary>The Compiler suite holds the scopes of names to g++.</summary>
public class CppTests
{
    private const string Twins = "namespace a { struct s { uint8_t x; }; } namespace b { struct s { uint16_t x; }; }";

    [Theory]
    [InlineData("#include <cstdint>\nnamespace n { enum class Op : std::uint8_t { A }; struct s { Op op; std::uint16_t b; }; }", 4)]
    [InlineData("enum class Op { A }; struct s { Op op; };", 4)]
    [InlineData("#include <array>\nstruct s { std::array<std::array<uint16_t, 2>, 1 << 1> a; std::byte b[2]; };", 10)]
    [InlineData("struct s { static constexpr int N = 3; static int count; uint8_t a[N] = {}; };", 3)]
    [InlineData("struct s { static const int N = 3; uint8_t a[N]; };", 3)]
    [InlineData("namespace n {\n#ifdef __cplusplus\nusing T = short;\n#else\ntypedef char T;\n#endif\nstruct s { T a; }; }", 2)]
    [InlineData("struct s { uint8_t class, using, operator, public : 2, code, data[2]; };", 7)]
    public void Plain_data_is_read(string text, int size)
    {
        Assert.Equal(size, Layout(text).Size);
        Assert.Empty(Warnings(text));
    }

    [Theory]
    [InlineData("class s { public: int a; };", "begins a class")]
    [InlineData("class C { int a; }; struct s { C c; };", "begins a class")]
    [InlineData("struct c { int a; }; namespace n { class c { }; struct s { c x; }; }", "begins a class")]
    [InlineData("struct b { int a; }; struct s : b { int c; };", "derived structure")]
    [InlineData("struct s { virtual void f(); int a; };", "'virtual'")]
    [InlineData("struct s { int a; int f() const { return a; } };", "member function")]
    [InlineData("struct s { int a; void set(int x); };", "member function")]
    [InlineData("struct s { int a; s() : a(0) { } };", "member function")]
    [InlineData("struct s { int a; bool operator==(const s &o) const; };", "operator")]
    [InlineData("struct s { int a; private: int b; };", "part of a class")]
    [InlineData("struct s { int &a; };", "reference")]
    [InlineData("template <int N> struct s { char a[N]; };", "template")]
    [InlineData("struct s { std::vector<int> a; };", "template")]
    [InlineData("using T = int; namespace n { using T = Box<int>; struct s { T a; }; }", "template")]
    [InlineData("struct s { std::string a; };", "library")]
    [InlineData("constexpr int f(int x) { return x; } struct s { char a[f(1)]; };", "calls a function")]
    [InlineData("struct [[gnu::packed]] s { char a; int b; };", "attribute")]
    [InlineData("namespace n { struct e { }; struct s { e a; char b; }; }", "no members")]
    [InlineData("struct d { int a = 1; }; struct __attribute__((packed)) s { char c; d x; };", "default values")]
    public void What_goes_beyond_plain_data_is_refused_as_Cpp(string text, string cause) =>
        Assert.Matches($"{cause}.* of C\\+\\+", Refusal(text).Message);

    [Fact]
    public void A_member_after_a_default_with_no_semicolon_is_not_dropped() =>
        Assert.Contains("';'", Refusal("struct s { int a = 1 uint8_t b; };").Message);

    [Fact]
    public void A_structure_that_only_Cpp_sees_is_asked_for() =>
        Assert.Contains("-Define __cplusplus", Refusal("#ifdef __cplusplus\nstruct s { int a; };\n#endif").Message);

    [Fact]
    public void A_name_in_two_namespaces_must_be_qualified()
    {
        Assert.Contains("a::s, b::s", Refusal(Twins).Message);
        Assert.Equal(2, Layout(Twins, name: "b::s").Size);
    }

    [Fact]
    public void Constants_have_their_short_names_unless_two_share_one()
    {
        const string text = """
            namespace link { enum class Op : uint8_t { Read = 1, None }; enum class Fault { None }; constexpr uint16_t Magic = 0xA5'5A; }
            #define FIRST link::Op::Read
            """;
        var source = new ProtocolSource(text, new SourceOptions(), _ => { });

        Assert.Equal(["FIRST", "Magic", "Read", "link::Fault::None", "link::Op::None"],
            source.Constants.ToTable().Keys.Order(StringComparer.Ordinal));
        Assert.Equal([1, 1, 1, 2, 0xA55A], "Read op::read FIRST Op::None Magic".Split(' ').Select(source.NumberOf));
        Assert.Contains("link::Op::None, link::Fault::None", Assert.Throws<UsbException>(() => source.NumberOf("None")).Message);
        Assert.Equal(2, source.LayoutOf("Op a; link::Op b").Size);
    }
}
