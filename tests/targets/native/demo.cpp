#if defined(_MSC_VER) || defined(__APPLE__)
/* There are no C++ headers here for these. */
template <int N> struct Number {
  static int get() { return N; }
};

extern "C" int cxx_value() { return Number<42>::get(); }
#elif defined(__arm__) && !defined(__linux__)
/* With no system there is no heap, but this function is in the runtime. */
#include <bits/hash_bytes.h>

extern "C" int cxx_value() { return std::_Hash_bytes("a", 1, 0) == std::_Hash_bytes("b", 1, 0) ? 0 : 42; }
#else
#include <string>

static volatile int answer = 42;

extern "C" int cxx_value() { return std::stoi(std::to_string(answer)); }
#endif
