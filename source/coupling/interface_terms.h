#pragma once

#include <vector>

#include "coupling/cut_cells.h"
#include "flow/navier_stokes.h"

namespace pachinko {

/// Over a cell's extent: the length at which inertia weighs as much as in its mass matrix.
inline constexpr double inertial_length = 1. / 8;

/// Joins fluid and particles on the interface in one cell by Nitsche's method: no slip, and equal
/// tractions. `balance` is from pressure_balance().
template <int dim>
void add_interface_terms(const NavierStokes<dim>& flow, const Cell<dim>& cell,
                         const CutCell<dim>& cut, const std::vector<ParticleStep<dim>>& particles,
                         const Layout& layout, const Values& balance, const Values& x,
                         Assembly& assembly);

}  // namespace pachinko
