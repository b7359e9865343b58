#include "numerics/block_sum.h"

#include <algorithm>
#include <array>
#include <cassert>

#include "numerics/vectors.h"

namespace pachinko {
namespace {

constexpr std::size_t most_lanes = most_vector_bytes / sizeof(double);
constexpr std::size_t chunk_size = 1U << 17U;

/// The processor does not foresee several short rows that are read side by side.
constexpr int rows_ahead = 8;

/// Of `height` rows with one vector, which is padded with zeros.
template <std::size_t bytes, int height>
[[gnu::always_inline]] inline void add_products(const double* terms, std::size_t pitch,
                                                const double* factor, int length, const int* rows,
                                                double* out) {
  using Vector = Vectors<double, bytes>;
  std::array<typename Vector::Type, height> sums{};
  for (int j = 0; j < length; j += Vector::lanes)
#pragma GCC unroll 4
    for (int i = 0; i < height; ++i) {
      __builtin_prefetch(terms + (i + rows_ahead) * pitch + j);
      sums[i] += Vector::at(terms + i * pitch + j) * Vector::at(factor + j);
    }
#pragma GCC unroll 4
  for (int i = 0; i < height; ++i)
    out[rows[i]] += Vector::sum(sums[i]);
}

template <std::size_t bytes>
[[gnu::always_inline]] inline void multiply_part(const BlockSum::Part& part,
                                                 BlockSum::Region region, const double* in,
                                                 double* out, double* factor) {
  constexpr int height = 4;
  const int n_rows = region == BlockSum::Region::whole ? part.size : part.n_inner;
  const int first = region == BlockSum::Region::rim ? part.n_inner : 0;
  const int length = (region == BlockSum::Region::inner ? part.n_inner : part.size) - first;
  for (int d = 0; d < part.components && n_rows > 0 && length > 0; ++d) {
    for (int j = 0; j < length; ++j)
      factor[j] = in[part.unknowns[first + j] + d];
    std::fill_n(factor + length, most_lanes, 0);
    int i = 0;
    for (; i + height <= n_rows; i += height)
      add_products<bytes, height>(part.row(i) + first, part.size, factor, length, part.unknowns + i,
                                  out + d);
    for (; i < n_rows; ++i)
      add_products<bytes, 1>(part.row(i) + first, part.size, factor, length, part.unknowns + i,
                             out + d);
  }
}

}  // namespace

template <typename Item>
Item* BlockSum::Arena<Item>::take(std::size_t size) {
  const std::size_t needed = size + most_lanes;
  for (; in_use_ < chunks_.size() && used_ + needed > chunks_[in_use_].size; used_ = 0)
    ++in_use_;
  if (in_use_ == chunks_.size()) {
    const std::size_t room = std::max(needed, chunk_size);
    // NOLINTNEXTLINE(modernize-avoid-c-arrays)
    chunks_.push_back({std::make_unique_for_overwrite<Item[]>(room), room});
  }
  Item* const piece = &chunks_[in_use_].items[used_];
  std::fill_n(piece + size, most_lanes, Item());
  used_ += size;
  return piece;
}

void BlockSum::clear() {
  parts_.clear();
  unknowns_.clear();
  terms_.clear();
}

void BlockSum::store(std::span<const int> unknowns, std::span<const double> terms, int components,
                     bool is_copy) {
  const auto n = static_cast<int>(unknowns.size());
  assert(terms.size() == unknowns.size() * unknowns.size());
  const auto n_inner =
      inner_.empty()
          ? n
          : static_cast<int>(std::ranges::count_if(unknowns, [&](int i) { return inner_[i]; }));
  const std::size_t n_rows = is_copy ? n_inner : n;
  int* const own_unknowns = unknowns_.take(n);
  double* const own_terms = terms_.take(n_rows * n);
  parts_.push_back({own_unknowns, own_terms, n, n_inner, components, is_copy});
  largest_ = std::max(largest_, n);
  if (n_inner == n || n_inner == 0) {
    std::ranges::copy(unknowns, own_unknowns);
    std::copy_n(terms.begin(), n_rows * n, own_terms);
    return;
  }
  order_.resize(n);
  for (int i = 0, inner = 0, outer = n_inner; i < n; ++i)
    order_[inner_[unknowns[i]] ? inner++ : outer++] = i;
  std::ranges::transform(order_, own_unknowns, [&](int i) { return unknowns[i]; });
  for (std::size_t i = 0; i < n_rows; ++i) {
    const double* row = &terms[static_cast<std::size_t>(order_[i]) * n];
    std::ranges::transform(order_, own_terms + i * n, [&](int j) { return row[j]; });
  }
}

void BlockSum::multiply(Region region, const double* in, double* out) const {
  Values factor(largest_ + most_lanes);
  with_vectors(
      widest_vector_bytes(), [&](auto bytes) __attribute__((always_inline)) {
        for (const Part& part : parts_)
          if (!part.is_copy || region != Region::whole)
            multiply_part<bytes()>(part, region, in, out, factor.data());
      });
}

}  // namespace pachinko
