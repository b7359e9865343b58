#include "solver/dense_front.h"

#include <algorithm>
#include <cmath>

// Most fronts have a few dozen rows, where a call to BLAS costs more than its arithmetic.

namespace pachinko {
namespace {

using std::size_t;

/// Columns that are updated together.
constexpr size_t tile_width = 4;

/// Pivots whose panels stay in the cache while the rest is updated.
constexpr size_t panel_depth = 96;

struct Columns {
  double* first;
  size_t pitch;

  double* at(size_t row, size_t column) const { return first + row + column * pitch; }
  Columns from(size_t row, size_t column) const { return {at(row, column), pitch}; }
};

/// For vectors of `lanes` numbers, with room in the registers for `tile_height` of them a column.
template <size_t lanes, size_t tile_height>
struct Kernels {
  struct Vector {
    // NOLINTNEXTLINE(modernize-use-using): GCC ignores the attribute on an alias.
    typedef double Type __attribute__((vector_size(8 * lanes), aligned(8), may_alias));
  };

  [[gnu::always_inline]] static typename Vector::Type& vector(double* values) {
    return *reinterpret_cast<typename Vector::Type*>(values);
  }

  template <size_t height, size_t width>
  [[gnu::always_inline]] static void subtract_tile(Columns c, Columns a, Columns b, size_t depth) {
    typename Vector::Type sums[width][height] = {};  // NOLINT(modernize-avoid-c-arrays)
    for (size_t k = 0; k < depth; ++k)
#pragma GCC unroll 4
      for (size_t j = 0; j < width; ++j)
#pragma GCC unroll 4
        for (size_t i = 0; i < height; ++i)
          sums[j][i] += vector(a.at(i * lanes, k)) * *b.at(j, k);
#pragma GCC unroll 4
    for (size_t j = 0; j < width; ++j)
#pragma GCC unroll 4
      for (size_t i = 0; i < height; ++i)
        vector(c.at(i * lanes, j)) -= sums[j][i];
  }

  template <size_t height>
  [[gnu::always_inline]] static void subtract_rows(Columns c, Columns a, Columns b,
                                                   size_t n_columns, size_t depth) {
    size_t j = 0;
    for (; j + tile_width <= n_columns; j += tile_width)
      subtract_tile<height, tile_width>(c.from(0, j), a, b.from(j, 0), depth);
    for (; j < n_columns; ++j)
      subtract_tile<height, 1>(c.from(0, j), a, b.from(j, 0), depth);
  }

  /// c -= a b^T, on whole vectors of rows.
  [[gnu::always_inline]] static void subtract_product(Columns c, Columns a, Columns b,
                                                      size_t n_rows, size_t n_columns, size_t depth,
                                                      bool lower_half = false) {
    constexpr size_t tall = tile_height * lanes;
    const auto end = [&](size_t row) { return lower_half ? std::min(row, n_columns) : n_columns; };
    for (size_t k = 0; k < depth; k += panel_depth) {
      const size_t part = std::min(panel_depth, depth - k);
      size_t i = 0;
      for (; i + tall < n_rows + lanes; i += tall)
        subtract_rows<tile_height>(c.from(i, 0), a.from(i, k), b.from(0, k), end(i + tall), part);
      for (; i + lanes < n_rows; i += 2 * lanes)
        subtract_rows<2>(c.from(i, 0), a.from(i, k), b.from(0, k), end(i + 2 * lanes), part);
      if (i < n_rows)
        subtract_rows<1>(c.from(i, 0), a.from(i, k), b.from(0, k), n_columns, part);
    }
  }

  /// Takes the pivots from `done` to `column` out of `width` columns of both panels.
  [[gnu::always_inline]] static void update_panels(const DenseFront& front, bool is_symmetric,
                                                   size_t done, size_t column, size_t width) {
    const size_t top = column / lanes * lanes;
    const Columns lower{front.lower, front.pitch()};
    const Columns upper{front.upper, front.pitch()};
    for (int half = 0; half < (is_symmetric ? 1 : 2); ++half) {
      const Columns own = half == 0 ? lower : upper;
      subtract_product(own.from(top, column), own.from(top, done),
                       (half == 0 ? upper : lower).from(column, done), front.size - top, width,
                       column - done);
    }
  }

  [[gnu::always_inline]] static void eliminate(const DenseFront& front, bool is_symmetric,
                                               double least_pivot) {
    constexpr size_t wide_block = 32;
    const Columns lower{front.lower, front.pitch()};
    const Columns upper{front.upper, front.pitch()};
    for (size_t j = 0; j < front.n_pivots; ++j) {
      size_t done = 0;
      for (const size_t block : {wide_block, tile_width, size_t{1}}) {
        if (j % block == 0 && j > done)
          update_panels(front, is_symmetric, done, j, std::min(block, front.n_pivots - j));
        done = j / block * block;
      }
      const double pivot = *lower.at(j, j);
      const double inverse = 1 / (std::abs(pivot) < least_pivot ? -least_pivot : pivot);
      // With zeros above the diagonal, the solves need not start a column inside a vector.
      for (size_t i = j / lanes * lanes; i <= j; ++i)
        *lower.at(i, j) = *upper.at(i, j) = 0;
      for (size_t i = j / lanes * lanes; i < front.size; i += lanes) {
        if (is_symmetric)
          vector(upper.at(i, j)) = vector(lower.at(i, j));
        vector(lower.at(i, j)) *= inverse;
      }
      *upper.at(j, j) = inverse;
    }
    subtract_product({front.rest, front.rest_pitch()}, lower.from(front.n_pivots, 0),
                     upper.from(front.n_pivots, 0), front.n_rest(), front.n_rest(), front.n_pivots,
                     is_symmetric);
  }

  [[gnu::always_inline]] static void solve_lower(const DenseFront& front, double* values) {
    const Columns lower{front.lower, front.pitch()};
    for (size_t j = 0; j < front.n_pivots; ++j) {
      const double value = values[j];
      for (size_t i = j / lanes * lanes; i < front.size; i += lanes)
        vector(values + i) -= value * vector(lower.at(i, j));
    }
  }

  [[gnu::always_inline]] static void solve_upper(const DenseFront& front, double* values) {
    const Columns upper{front.upper, front.pitch()};
    for (size_t j = front.n_pivots; j-- > 0;) {
      const size_t whole = (j / lanes + 1) * lanes;
      typename Vector::Type sums = {};
      for (size_t i = whole; i < front.size; i += lanes)
        sums += vector(values + i) * vector(upper.at(i, j));
      double value = values[j];
      for (size_t i = j + 1; i < whole; ++i)
        value -= values[i] * *upper.at(i, j);
      for (size_t lane = 0; lane < lanes; ++lane)
        value -= sums[lane];
      values[j] = value * *upper.at(j, j);
    }
  }
};

template <typename Work>
#if defined(__x86_64__)
[[gnu::target("avx512f,fma")]] void with_avx512(const Work& work) {
  work(Kernels<8, 4>());
}

template <typename Work>
[[gnu::target("avx2,fma")]] void with_avx2(const Work& work) {
  work(Kernels<4, 3>());
}

template <typename Work>
void with_widest_vectors(const Work& work) {
  if (__builtin_cpu_supports("avx512f"))
    with_avx512(work);
  else if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    with_avx2(work);
  else
    work(Kernels<2, 3>());
}
#else
void with_widest_vectors(const Work& work) {
  work(Kernels<2, 4>());
}
#endif

}  // namespace

void DenseFront::eliminate(bool is_symmetric, double least_pivot) const {
  with_widest_vectors([&](auto kernels) __attribute__((always_inline)) {
    kernels.eliminate(*this, is_symmetric, least_pivot);
  });
}

void DenseFront::solve_lower(double* values) const {
  with_widest_vectors([&](auto kernels)
                          __attribute__((always_inline)) { kernels.solve_lower(*this, values); });
}

void DenseFront::solve_upper(double* values) const {
  with_widest_vectors([&](auto kernels)
                          __attribute__((always_inline)) { kernels.solve_upper(*this, values); });
}

}  // namespace pachinko
