#pragma once

#include <petscksp.h>

#include <memory>
#include <vector>

#include "solver/dense_front.h"
#include "solver/elimination_tree.h"

namespace pachinko {

/// The LU factors of a scaled matrix on one rank. At the few thousand unknowns of a plane case,
/// MUMPS spends most of its time on bookkeeping, so these have none: there is no search for pivots,
/// and a multiplier's zero is replaced by a small number. They are therefore a preconditioner, and
/// MUMPS stands in wherever they are not good enough.
class Multifrontal {
 public:
  /// Plans for a sequential AIJ matrix with a symmetric pattern, which must outlive it.
  explicit Multifrontal(Mat matrix);

  /// From the matrix's present values, or from half of them if it is symmetric.
  void factorise(bool is_symmetric);

  void solve(const double* right_side, double* solution) const;

  /// Makes a shell preconditioner apply it.
  void attach(PC pc);

 private:
  using Room = std::unique_ptr<double[]>;  // NOLINT(modernize-avoid-c-arrays)

  /// Allocates without zeroing, and returns a start on a boundary of the widest vectors.
  static double* aligned_room(Room& storage, std::size_t size);
  void add_entries(const Front& front, const DenseFront& dense, const double* values,
                   const double* transposed) const;
  void add_child(const Front& child, const DenseFront& complement, const DenseFront& dense,
                 bool is_symmetric);

  Mat matrix_;
  SparsePattern pattern_;
  EliminationTree tree_;
  std::vector<DenseFront> dense_;  ///< For each front.
  Room factors_;
  std::vector<int> row_in_front_;  ///< For each place, in the front at hand.
  std::vector<int> child_rows_;
};

}  // namespace pachinko
