#pragma once

#include <string>
#include <vector>

#include "flow/boundary_settings.h"
#include "flow/mesh.h"

namespace pachinko {

/// Collective. For each boundary: whether fluid may cross it before `end_time`. Throws InputError
/// if a value is not finite, or if the fluxes of a closed domain do not balance.
template <int dim>
std::vector<bool> check_fluxes(const std::vector<BoundarySettings>& boundaries,
                               const Mesh<dim>& mesh, double end_time);

/// Collective. A sentence for each traction boundary through which the fluid's weight drives a flow
/// at the start.
template <int dim>
std::vector<std::string> gravity_warnings(const std::vector<BoundarySettings>& boundaries,
                                          const Mesh<dim>& mesh,
                                          const Vec<dim>& hydrostatic_gradient);

}  // namespace pachinko
