#pragma once

#include <functional>

#include "dld/results.h"
#include "dld/root_search.h"

namespace pachinko::dld {

/// The search for a lone particle's critical diameter.
struct DiluteSearch {
  Block given{1, 1};        ///< That of the resolved critical diameter.
  unsigned side = 0;        ///< Of the square block to search, unless a larger one is given.
  RootSearch range;         ///< Its guess and slope are not used.
  bool has_memory = false;  ///< If a long one, the margin may jump, and only its sign is trusted.
  /// On the coarse mesh, with one particle in each block.
  std::function<double(const Block&, double diameter)> margin;
};

/// A particle's periodic images act on it as dipoles in a porous medium, so their effect falls as
/// one over the block's area. This extrapolates the roots of two square blocks by that law, and
/// adds the change to the resolved critical diameter, which must have been found.
DiluteDiameter extrapolate_to_dilute(const CriticalDiameter& resolved, const DiluteSearch& search);

/// Of the margin on the coarse mesh, by the logarithm of the diameter.
double coarse_slope(const CriticalDiameter& resolved);

}  // namespace pachinko::dld
