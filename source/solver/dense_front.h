#pragma once

#include <cstddef>

#include "numerics/vectors.h"

namespace pachinko {

/// The dense matrix of a front, in three blocks that are stored column by column.
template <typename Number>
struct DenseFront {
  /// Columns are padded to a multiple of this, and each block is followed by as much room.
  static constexpr std::size_t padding = most_vector_bytes / sizeof(Number);
  static constexpr std::size_t padded(std::size_t n) {
    return (n + padding - 1) / padding * padding;
  }

  std::size_t size = 0;
  std::size_t n_pivots = 0;
  /// Then only the lower half is read, only that of `rest` is made, and `upper` is mere workspace.
  bool is_symmetric = false;
  Number* lower = nullptr;  ///< The pivots' columns, from the diagonal down. Becomes L.
  Number* upper = nullptr;  ///< Their rows, transposed, from beyond it. Becomes U.
  Number* rest = nullptr;   ///< Becomes the Schur complement.
  Number* inverse_pivots = nullptr;

  std::size_t pitch() const { return padded(size); }
  std::size_t panel_size() const { return pitch() * n_pivots; }
  std::size_t n_rest() const { return size - n_pivots; }
  std::size_t rest_pitch() const { return padded(n_rest()); }
  std::size_t rest_size() const { return rest_pitch() * n_rest(); }

  /// Its element i is that in row i, but for those above the diagonal in the pivots' rows.
  Number* column(std::size_t j) const {
    return j < n_pivots ? lower + j * pitch() : rest + (j - n_pivots) * rest_pitch() - n_pivots;
  }

  /// Adds a child's Schur complement, whose rows are here those given, which rise.
  void add_complement(const DenseFront& child, const int* rows) const;

  /// Eliminates the pivots in order. One that is all but zero is replaced by a small negative one.
  void eliminate() const;

  /// Applies the inverse of L to the values of the front's rows, which are padded with zeros.
  void solve_lower(Number* values) const;

  /// The same for U.
  void solve_upper(Number* values) const;
};

}  // namespace pachinko
