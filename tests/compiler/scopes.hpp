/* Each structure that is checked has its full name in a comment. The same names mean other sizes in each scope. */
#include <stdint.h>

using T = uint8_t;
constexpr int N = 1;
enum E { A = 1 };

namespace a {
using T = uint16_t;
constexpr auto N = 2u;
enum class E : uint32_t { A = 2, B };
struct s { T t; char n[N]; E e; char a[static_cast<int>(E::B)]; char g[A]; ::T outer; }; // a::s

namespace b {
struct s { T t; char n[N + ::N]; a::s inner; }; // a::b::s
enum { N = 5 };
struct later { char n[N]; char size[sizeof(s)]; }; // a::b::later
}
}

struct s { T t; char n[N]; E e; char a[E::A]; }; // ::s

namespace a {
struct reopened { T t; b::s inner; }; // a::reopened
}

namespace c {
typedef uint32_t T;
namespace d {
using namespace a;
struct s { T t; }; // c::d::s
}
namespace e {
using a::T;
struct s { T t; }; // c::e::s
}
}

namespace f {
inline namespace v1 { constexpr uint8_t K{3}; }
namespace { const int L = 1'0; }
struct s final { char k[K]; char l[L]; char v[f::K + v1::K]; }; // f::s
}

namespace g = a::b;
struct aliased { g::s inner; char n[g::N]; }; // aliased

struct holder {
    static constexpr int N = 7;
    static int count;
    using T = uint64_t;
    enum E : uint16_t { A = 9 };
    struct s { char n[N]; };
    T t = 1;
    E e{A};
    char a[A];
    s inner;
}; // holder

struct after { T t; char n[N]; E e; char a[A]; holder::s inner; char h[holder::A + uint8_t(holder::N)]; }; // after

enum class Plain { A };
enum struct Opaque : uint32_t;
class Skipped { public: int f() const { return 1; } };
template <class X> struct Box { X x; };
inline int helper(int x) noexcept { return x; }
struct last { Plain p; Opaque o; }; // last
