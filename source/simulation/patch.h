#pragma once

#include <vector>

#include "coupling/coupling.h"
#include "simulation/state.h"

namespace pachinko {

/// Collective. Marks the unknowns of the particles, of a rim of cells around them, and beside the
/// boundaries' penalties.
template <int dim>
std::vector<bool> patch_unknowns(const State<dim>& state, const Layout& layout,
                                 const std::vector<ParticleStep<dim>>& particles,
                                 const Coupling<dim>& coupling);

}  // namespace pachinko
