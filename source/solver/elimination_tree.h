#pragma once

#include <petscmat.h>

#include <span>
#include <vector>

namespace pachinko {

/// The rows of a square matrix whose pattern is symmetric, with their columns in rising order.
struct SparsePattern {
  std::span<const PetscInt> starts;
  std::span<const PetscInt> columns;

  int size() const { return static_cast<int>(starts.size()) - 1; }
  std::span<const PetscInt> row(int i) const {
    return columns.subspan(starts[i], starts[i + 1] - starts[i]);
  }
};

/// Unknowns that are eliminated together, in one dense matrix.
struct Front {
  int first_pivot = 0;  ///< In the order of elimination, as are its rows.
  int n_pivots = 0;
  std::vector<int> rows;  ///< The pivots, then the later unknowns that they act on; rising.
  int n_children = 0;
  int depth = 0;
};

/// The plan of a multifrontal factorisation (Duff and Reid 1983), by approximate minimum degree
/// or, where that leaves much work, by nested dissection.
struct EliminationTree {
  /// The `kept` unknowns come last, in their order, as the rows of a last front that has no pivots.
  EliminationTree(const SparsePattern& pattern, std::span<const int> kept);

  std::vector<int> unknown_at;  ///< For each place in the order of elimination.
  std::vector<int> place_of;    ///< For each unknown.
  std::vector<Front> fronts;    ///< Each comes right after its descendants.
};

}  // namespace pachinko
