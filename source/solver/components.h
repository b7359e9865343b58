#pragma once

#include <optional>
#include <vector>

#include "solver/jacobian.h"

namespace pachinko {

/// Collective. For each of this rank's blocks: one of the ranks on which its connected part of the
/// inner unknowns lies, the same for all of that part. A rank's chance is its share of the part's
/// unknowns. A block that is in no part gets -1.
std::vector<int> home_of_each_block(const Jacobian& jacobian);

/// The connected parts of a Jacobian's inner unknowns that have come to one rank.
struct GatheredComponents {
  std::vector<PetscInt> rows;  ///< The global number of each of the unknowns here.
  BlockSum blocks;
};

/// Collective. Sends each block's inner terms to its home. Returns nothing, on all ranks, if one
/// would get more than `most_terms`.
std::optional<GatheredComponents> gather_components(const Jacobian& jacobian, double most_terms);

}  // namespace pachinko
