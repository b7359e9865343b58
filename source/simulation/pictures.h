#pragma once

#include <vector>

#include "output/run_view.h"
#include "simulation/state.h"

// The state in the forms that output wants.

namespace pachinko {

template <int dim>
Scene scene_of(const State<dim>& state);

/// Collective.
template <int dim>
std::vector<FlowSample> samples_of(const State<dim>& state, const std::vector<Vector3>& points);

template <int dim>
Patches fluid_patches_of(const State<dim>& state);

template <int dim>
Patches particle_patches_of(const State<dim>& state);

}  // namespace pachinko
