#include "solver/dense_front.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

// Most fronts have a few dozen rows, where a call to BLAS costs more than its arithmetic. And on a
// processor that is newer than the library, BLAS leaves the widest vectors unused.

namespace pachinko {
namespace {

using std::size_t;

/// Columns that are updated together, and that a solve reads together.
constexpr size_t tile_width = 6;
constexpr size_t solve_width = 4;

/// Pivots that are taken at once, and tiles of their rows that stay in the second cache meanwhile.
constexpr size_t panel_depth = 128;
constexpr size_t tiles_per_block = 8;

/// With fewer columns than this, copying the factors of a product into order does not pay.
constexpr size_t least_packed_columns = 48;

template <typename Number>
struct Columns {
  Number* first;
  size_t pitch;

  Number* at(size_t row, size_t column) const { return first + row + column * pitch; }
  Columns from(size_t row, size_t column) const { return {at(row, column), pitch}; }
};

template <typename Number, size_t bytes>
struct Kernels {
  using Vector = Vectors<Number, bytes>;
  using Block = Columns<Number>;
  using Front = DenseFront<Number>;
  static constexpr size_t lanes = Vector::lanes;
  /// The root of the round-off balances the error of the stand-in against that of its growth.
  static constexpr Number stand_in_pivot = sizeof(Number) == sizeof(double) ? 1e-8 : 3e-4;
  static constexpr Number least_pivot = sizeof(Number) == sizeof(double) ? 1e-8 : 1e-5;
  /// As many vectors of each column as the registers have room for.
  static constexpr size_t tile_height = bytes == 64 ? 4 : 2;
  static constexpr size_t tall = tile_height * lanes;

  template <size_t height, size_t width>
  [[gnu::always_inline]] static void subtract_tile(Block c, Block a, Block b, size_t depth) {
    typename Vector::Type sums[width][height] = {};  // NOLINT(modernize-avoid-c-arrays)
    for (size_t k = 0; k < depth; ++k)
#pragma GCC unroll 6
      for (size_t j = 0; j < width; ++j)
#pragma GCC unroll 4
        for (size_t i = 0; i < height; ++i)
          sums[j][i] += Vector::at(a.at(i * lanes, k)) * *b.at(j, k);
#pragma GCC unroll 6
    for (size_t j = 0; j < width; ++j)
#pragma GCC unroll 4
      for (size_t i = 0; i < height; ++i)
        Vector::at(c.at(i * lanes, j)) -= sums[j][i];
  }

  template <size_t height>
  [[gnu::always_inline]] static void subtract_rows(Block c, Block a, Block b, size_t n_columns,
                                                   size_t depth) {
    size_t j = 0;
    for (; j + tile_width <= n_columns; j += tile_width)
      subtract_tile<height, tile_width>(c.from(0, j), a, b.from(j, 0), depth);
    if (j + tile_width / 2 <= n_columns) {
      subtract_tile<height, tile_width / 2>(c.from(0, j), a, b.from(j, 0), depth);
      j += tile_width / 2;
    }
    for (; j < n_columns; ++j)
      subtract_tile<height, 1>(c.from(0, j), a, b.from(j, 0), depth);
  }

  /// For `n_tiles` whole tiles of rows, from `row` on.
  [[gnu::always_inline]] static void subtract_packed(Block c, Block a, Block b, size_t row,
                                                     size_t n_tiles, size_t n_columns, size_t depth,
                                                     bool lower_half) {
    alignas(most_vector_bytes) static thread_local std::array<Number,
                                                              tiles_per_block * tall * panel_depth>
        rows;
    std::array<Number, tile_width * panel_depth> columns;
    Number* const packed = rows.data();
    const auto tile = [&](size_t t) { return Block{packed + t * tall * depth, tall}; };
    for (size_t k = 0; k < depth; ++k)
      for (size_t t = 0; t < n_tiles; ++t)
        for (size_t i = 0; i < tall; i += lanes)
          Vector::at(tile(t).at(i, k)) = Vector::at(a.at(row + t * tall + i, k));
    for (size_t j = 0; j < n_columns; j += tile_width) {
      for (size_t k = 0; k < depth; ++k) {
        __builtin_prefetch(b.at(j + 2 * Front::padding, k));
        __builtin_memcpy(&columns[k * tile_width], b.at(j, k), tile_width * sizeof(Number));
      }
      const size_t width = std::min(tile_width, n_columns - j);
      for (size_t t = lower_half && j > row ? (j - row) / tall : 0; t < n_tiles; ++t) {
        const Block target = c.from(row + t * tall, j);
        for (size_t column = 0; column < width; ++column)
          for (size_t i = 0; i < tall; i += Front::padding)
            __builtin_prefetch(target.at(i, column));
        subtract_rows<tile_height>(target, tile(t), {columns.data(), tile_width}, width, depth);
      }
    }
  }

  /// c -= a b^T, on whole vectors of rows.
  [[gnu::always_inline]] static void subtract_product(Block c, Block a, Block b, size_t n_rows,
                                                      size_t n_columns, size_t depth,
                                                      bool lower_half = false) {
    const auto end = [&](size_t row) { return lower_half ? std::min(row, n_columns) : n_columns; };
    for (size_t k = 0; k < depth; k += panel_depth) {
      const size_t part = std::min(panel_depth, depth - k);
      const Block left = a.from(0, k);
      const Block right = b.from(0, k);
      size_t i = 0;
      while (n_columns >= least_packed_columns && i + 2 * tall <= n_rows) {
        const size_t n_tiles = std::min(tiles_per_block, (n_rows - i) / tall);
        subtract_packed(c, left, right, i, n_tiles, end(i + n_tiles * tall), part, lower_half);
        i += n_tiles * tall;
      }
      for (; i + tall < n_rows + lanes; i += tall)
        subtract_rows<tile_height>(c.from(i, 0), left.from(i, 0), right, end(i + tall), part);
      for (; i + lanes < n_rows; i += 2 * lanes)
        subtract_rows<2>(c.from(i, 0), left.from(i, 0), right, end(i + 2 * lanes), part);
      if (i < n_rows)
        subtract_rows<1>(c.from(i, 0), left.from(i, 0), right, n_columns, part);
    }
  }

  /// Takes the pivots from `done` to `column` out of `width` columns of both panels.
  [[gnu::always_inline]] static void update_panels(const Front& front, size_t done, size_t column,
                                                   size_t width) {
    const size_t top = column / lanes * lanes;
    const Block lower{front.lower, front.pitch()};
    const Block upper{front.upper, front.pitch()};
    for (int half = 0; half < (front.is_symmetric ? 1 : 2); ++half) {
      const Block own = half == 0 ? lower : upper;
      subtract_product(own.from(top, column), own.from(top, done),
                       (half == 0 ? upper : lower).from(column, done), front.size - top, width,
                       column - done);
    }
  }

  [[gnu::always_inline]] static void eliminate(const Front& front) {
    static constexpr std::array<size_t, 4> blocks{16 * tile_width, 4 * tile_width, tile_width, 1};
    const Block lower{front.lower, front.pitch()};
    const Block upper{front.upper, front.pitch()};
    for (size_t j = 0; j < front.n_pivots; ++j) {
      size_t done = 0;
      for (const size_t block : blocks) {
        const auto start = static_cast<unsigned>(j) / static_cast<unsigned>(block) * block;
        if (start == j && j > done)
          update_panels(front, done, j, std::min(block, front.n_pivots - j));
        done = start;
      }
      const Number pivot = *lower.at(j, j);
      const Number inverse = 1 / (std::abs(pivot) < least_pivot ? -stand_in_pivot : pivot);
      // With zeros above the diagonal, the solves need not start a column inside a vector.
      for (size_t i = j / lanes * lanes; i <= j; ++i)
        *lower.at(i, j) = *upper.at(i, j) = 0;
      for (size_t i = j / lanes * lanes; i < front.size; i += lanes) {
        if (front.is_symmetric)
          Vector::at(upper.at(i, j)) = Vector::at(lower.at(i, j));
        Vector::at(lower.at(i, j)) *= inverse;
      }
      front.inverse_pivots[j] = inverse;
    }
    subtract_product({front.rest, front.rest_pitch()}, lower.from(front.n_pivots, 0),
                     upper.from(front.n_pivots, 0), front.n_rest(), front.n_rest(), front.n_pivots,
                     front.is_symmetric);
  }

  using Index = std::conditional_t<sizeof(Number) == 4, std::int32_t, std::int64_t>;
  using Indices = Vectors<Index, bytes>;

  /// The rows of a child that fall into one vector of a column.
  struct Spread {
    std::array<Index, lanes> sources;  ///< For each lane: which of those rows it gets, or -1.
    int target = 0;
    int first = 0;  ///< Among the child's rows.
    int end = 0;
  };

  /// For the rows from `first` on, in columns that begin at the row `top`.
  [[gnu::always_inline]] static void plan_spreads(const int* rows, int first, int n, int top,
                                                  std::vector<Spread>& spreads) {
    spreads.clear();
    for (int i = first; i < n;) {
      Spread& spread = spreads.emplace_back();
      spread.sources.fill(-1);
      spread.target = top + static_cast<int>((rows[i] - top) / lanes * lanes);
      for (spread.first = i; i < n && rows[i] < spread.target + static_cast<int>(lanes); ++i)
        spread.sources[rows[i] - spread.target] = i - spread.first;
      spread.end = i;
    }
  }

  /// Adds the child's columns from `first` to `end`. It may also write above the diagonal.
  [[gnu::always_inline]] static void add_columns(const Front& front, const Front& child,
                                                 const int* rows, int first, int end,
                                                 const std::vector<Spread>& spreads,
                                                 bool lower_half) {
    constexpr int block = 16;
    const size_t pitch = child.rest_pitch();
    std::array<Number*, block> targets;
    auto from = spreads.begin();
    for (int j = first; j < end; j += block) {
      const int width = std::min(block, end - j);
      for (int k = 0; k < width; ++k)
        targets[k] = front.column(rows[j + k]);
      while (lower_half && from->end <= j)
        ++from;
      for (auto spread = from; spread != spreads.end(); ++spread) {
        const typename Indices::Type sources = Indices::at(spread->sources.data());
        const Number* values = child.rest + j * pitch + spread->first;
        const int target = spread->target;
        const int count = lower_half ? std::min(width, spread->end - j) : width;
        for (int k = 0; k < count; ++k, values += pitch) {
          const typename Vector::Type given = Vector::at(values);
          typename Vector::Type moved;
#ifdef __clang__
          for (size_t lane = 0; lane < lanes; ++lane)
            moved[lane] = given[sources[lane] & (lanes - 1)];
#else
          moved = __builtin_shuffle(given, sources);
#endif
          Vector::at(targets[k] + target) += sources >= 0 ? moved : 0;
        }
      }
    }
  }

  [[gnu::always_inline]] static void add_complement(const Front& front, const Front& child,
                                                    const int* rows) {
    static thread_local std::vector<Spread> spreads;
    const auto n = static_cast<int>(child.n_rest());
    const auto top = static_cast<int>(front.n_pivots);
    const auto n_pivots = static_cast<int>(std::lower_bound(rows, rows + n, top) - rows);
    plan_spreads(rows, 0, n, 0, spreads);
    add_columns(front, child, rows, 0, n_pivots, spreads, true);
    plan_spreads(rows, n_pivots, n, top, spreads);
    add_columns(front, child, rows, n_pivots, n, spreads, front.is_symmetric);
    for (int j = 0; j < n && !front.is_symmetric; ++j) {
      const Number* column = child.rest + j * child.rest_pitch();
      for (int i = 0; i < std::min(j, n_pivots); ++i)
        front.upper[rows[i] * front.pitch() + rows[j]] += column[i];
    }
  }

  // The solves are bound by memory, and several columns at once keep more of it in flight.

  /// Asks for what a solve will read this many columns later, or earlier if it is negative.
  [[gnu::always_inline]] static void prefetch(const Number* place, size_t pitch, int columns) {
    __builtin_prefetch(place + columns * static_cast<std::ptrdiff_t>(pitch));
  }

  template <size_t width>
  [[gnu::always_inline]] static void solve_lower(const Front& front, size_t first, Number* values) {
    const Block lower{front.lower, front.pitch()};
    const size_t tail = (first + width + lanes - 1) / lanes * lanes;
    std::array<Number, width> known;
#pragma GCC unroll 4
    for (size_t k = 0; k < width; ++k) {
      known[k] = values[first + k];
      for (size_t i = (first + k) / lanes * lanes; i < tail; i += lanes)
        Vector::at(values + i) -= known[k] * Vector::at(lower.at(i, first + k));
    }
    for (size_t i = tail; i < front.size; i += lanes) {
      typename Vector::Type sum = Vector::at(values + i);
#pragma GCC unroll 4
      for (size_t k = 0; k < width; ++k) {
        prefetch(lower.at(i, first + k), lower.pitch, width);
        sum -= known[k] * Vector::at(lower.at(i, first + k));
      }
      Vector::at(values + i) = sum;
    }
  }

  template <size_t width>
  [[gnu::always_inline]] static void solve_upper(const Front& front, size_t first, Number* values) {
    const Block upper{front.is_symmetric ? front.lower : front.upper, front.pitch()};
    const size_t tail = (first + width + lanes - 1) / lanes * lanes;
    std::array<typename Vector::Type, width> sums{};
    for (size_t i = tail; i < front.size; i += lanes)
#pragma GCC unroll 4
      for (size_t k = 0; k < width; ++k) {
        prefetch(upper.at(i, first + k), upper.pitch, -static_cast<int>(width));
        sums[k] += Vector::at(values + i) * Vector::at(upper.at(i, first + k));
      }
#pragma GCC unroll 4
    for (size_t k = 1; k <= width; ++k) {
      const size_t j = first + width - k;
      Number sum = Vector::sum(sums[width - k]);
      for (size_t i = tail; --i > j;)
        sum += values[i] * *upper.at(i, j);
      const Number inverse = front.inverse_pivots[j];
      values[j] = front.is_symmetric ? values[j] * inverse - sum : (values[j] - sum) * inverse;
    }
  }

  [[gnu::always_inline]] static void solve_lower(const Front& front, Number* values) {
    size_t j = 0;
    for (; j + solve_width <= front.n_pivots; j += solve_width)
      solve_lower<solve_width>(front, j, values);
    for (; j < front.n_pivots; ++j)
      solve_lower<1>(front, j, values);
  }

  [[gnu::always_inline]] static void solve_upper(const Front& front, Number* values) {
    size_t j = front.n_pivots;
    while (j % solve_width != 0)
      solve_upper<1>(front, --j, values);
    while (j > 0)
      solve_upper<solve_width>(front, j -= solve_width, values);
  }
};

}  // namespace

template <typename Number>
void DenseFront<Number>::add_complement(const DenseFront& child, const int* rows) const {
  with_vectors(
      widest_vector_bytes(), [&](auto bytes) __attribute__((always_inline)) {
        Kernels<Number, bytes()>::add_complement(*this, child, rows);
      });
}

template <typename Number>
void DenseFront<Number>::eliminate() const {
  with_vectors(
      widest_vector_bytes(), [&](auto bytes) __attribute__((always_inline)) {
        Kernels<Number, bytes()>::eliminate(*this);
      });
}

template <typename Number>
void DenseFront<Number>::solve_lower(Number* values) const {
  with_vectors(
      widest_vector_bytes(), [&](auto bytes) __attribute__((always_inline)) {
        Kernels<Number, bytes()>::solve_lower(*this, values);
      });
}

template <typename Number>
void DenseFront<Number>::solve_upper(Number* values) const {
  with_vectors(
      widest_vector_bytes(), [&](auto bytes) __attribute__((always_inline)) {
        Kernels<Number, bytes()>::solve_upper(*this, values);
      });
}

template struct DenseFront<float>;
template struct DenseFront<double>;

}  // namespace pachinko
