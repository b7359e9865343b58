#pragma once

#include <cstddef>

namespace pachinko {

/// The dense matrix of a front, in three blocks that are stored column by column.
struct DenseFront {
  /// Columns are padded to a multiple of this, and each block is followed by as much room.
  static constexpr std::size_t padding = 8;
  static constexpr std::size_t padded(std::size_t n) {
    return (n + padding - 1) / padding * padding;
  }

  std::size_t size = 0;
  std::size_t n_pivots = 0;
  double* lower = nullptr;  ///< The pivots' columns, from the diagonal down. Becomes L.
  double* upper = nullptr;  ///< Their rows, transposed, from beyond it. Becomes U, with 1 / pivot.
  double* rest = nullptr;   ///< Becomes the Schur complement.

  std::size_t pitch() const { return padded(size); }
  std::size_t n_rest() const { return size - n_pivots; }
  std::size_t rest_pitch() const { return padded(n_rest()); }

  /// Eliminates the pivots in order. One that is smaller than `least_pivot` is replaced by minus
  /// that. If the front is symmetric, only its lower half is read, and only that of `rest` is made.
  void eliminate(bool is_symmetric, double least_pivot) const;

  /// Applies the inverse of L to the values of the front's rows, which are padded with zeros.
  void solve_lower(double* values) const;

  /// The same for U.
  void solve_upper(double* values) const;
};

}  // namespace pachinko
