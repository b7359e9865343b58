#pragma once

#include <span>
#include <vector>

#include "numerics/block_sum.h"
#include "numerics/lists.h"

namespace pachinko {

/// Unknowns that are eliminated together, in one dense matrix.
struct Front {
  int first_pivot = 0;  ///< In the order of elimination, as are its rows.
  int n_pivots = 0;
  int n_children = 0;
  int depth = 0;
};

/// The plan of a multifrontal factorisation (Duff and Reid 1983) of a sum of blocks, by least fill
/// or, where that leaves much work, by nested dissection.
struct EliminationTree {
  /// It is for the inner unknowns that are in some block and whose scale is not zero, and for the
  /// `kept` ones. Those come last, as the rows of the last front that are no pivots.
  EliminationTree(const BlockSum& blocks, const Values& scale, std::span<const int> kept);

  std::vector<int> unknown_at;  ///< For each place in the order of elimination.
  std::vector<int> place_of;    ///< For each unknown, or -1.
  std::vector<Front> fronts;    ///< Each comes right after its descendants.
  Lists rows;   ///< Of each front: the pivots, then the later unknowns that they act on; rising.
  Lists parts;  ///< The blocks that each front takes in.
};

}  // namespace pachinko
