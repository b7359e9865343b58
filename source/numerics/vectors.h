#pragma once

#include <cstddef>
#include <type_traits>

// Vector instructions that are chosen at run time, so that one package is fast on every processor.
// Debian's deal.II fixes its VectorizedArray at one lane. The compiler's own vectors need no
// library, and become AVX-512, AVX2, SSE2 or NEON.

namespace pachinko {

inline constexpr std::size_t most_vector_bytes = 64;

template <typename Number, std::size_t bytes>
struct Vectors {
  static constexpr std::size_t lanes = bytes / sizeof(Number);
  // NOLINTBEGIN(modernize-use-using): GCC ignores the attributes on an alias.
  typedef Number Type __attribute__((vector_size(bytes)));
  typedef Number Unaligned __attribute__((vector_size(bytes), aligned(sizeof(Number)), may_alias));
  // NOLINTEND(modernize-use-using)

  [[gnu::always_inline]] static Unaligned& at(Number* values) {
    return *reinterpret_cast<Unaligned*>(values);
  }
  [[gnu::always_inline]] static const Unaligned& at(const Number* values) {
    return *reinterpret_cast<const Unaligned*>(values);
  }

  [[gnu::always_inline]] static Number sum(const Type& vector) {
    if constexpr (lanes == 1) {
      return vector[0];
    } else {
      using Half = Vectors<Number, bytes / 2>;
      typename Half::Type low;
      typename Half::Type high;
      __builtin_memcpy(&low, &vector, bytes / 2);
      __builtin_memcpy(&high, reinterpret_cast<const char*>(&vector) + bytes / 2, bytes / 2);
      return Half::sum(low + high);
    }
  }
};

template <std::size_t bytes>
using VectorBytes = std::integral_constant<std::size_t, bytes>;

#if defined(__x86_64__)
inline std::size_t widest_vector_bytes() {
  if (__builtin_cpu_supports("avx512f"))
    return 64;
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? 32 : 16;
}

template <typename Work>
[[gnu::target("avx512f,fma")]] void with_avx512(const Work& work) {
  work(VectorBytes<64>());
}

template <typename Work>
[[gnu::target("avx2,fma")]] void with_avx2(const Work& work) {
  work(VectorBytes<32>());
}
#else
inline std::size_t widest_vector_bytes() { return 16; }
#endif

/// Calls work(VectorBytes<bytes>()), for 16 bytes up to the widest. Only what is inlined into the
/// work gets the wider instructions, so it and its kernels are marked always_inline.
template <typename Work>
void with_vectors([[maybe_unused]] std::size_t bytes, const Work& work) {
#if defined(__x86_64__)
  if (bytes == 64)
    return with_avx512(work);
  if (bytes == 32)
    return with_avx2(work);
#endif
  work(VectorBytes<16>());
}

}  // namespace pachinko
