#pragma once

#include "simulation/state.h"

// Particles that enter or leave, between steps.

namespace pachinko {

/// Collective. Releases the particles that are due and whose place is free, at the flow's velocity.
template <int dim>
void release_particles(State<dim>& state);

/// Collective. Removes the particles that are about to cross an open boundary.
template <int dim>
void remove_departed(State<dim>& state, double reading_time);

}  // namespace pachinko
