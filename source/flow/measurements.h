#pragma once

#include <vector>

#include "flow/boundary_conditions.h"

namespace pachinko {

/// Collective. Forces come from the reactions in `residual`, which converge twice as fast as the
/// stress. Pressures and forces include the shift, the hydrostatic part and the mean gradient.
template <int dim>
std::vector<BoundaryState> measure_boundaries(const NavierStokes<dim>& flow,
                                              const BoundaryConditions<dim>& conditions,
                                              const Values& x, const Values& residual,
                                              double pressure_shift);

/// The gradient of the part of the pressure that the unknowns leave out.
template <int dim>
Vec<dim> left_out_pressure_gradient(const Fluid& fluid, const Lattice<dim>& lattice,
                                    const Vec<dim>& driving_force) {
  return lattice.bounded_part(fluid.density * to_point<dim>(fluid.gravity) + driving_force) -
         driving_force;
}

/// Collective.
template <int dim>
FlowState measure_flow(const NavierStokes<dim>& flow, const BoundaryConditions<dim>& conditions,
                       const std::vector<BoundaryState>& boundaries, const Values& x,
                       const Values& residual);

/// Collective. The flow field at points in any periodic image; `x` need only hold the flow.
template <int dim>
std::vector<FlowSample> sample_flow(const Mesh<dim>& mesh, const Domain<dim>& domain,
                                    const Values& x, const std::vector<Vector3>& points);

/// The lattice vectors that bring some of the ball into the meshed region.
template <int dim>
std::vector<Vec<dim>> shifts_into_mesh(const Domain<dim>& domain, const Ball<dim>& ball);

}  // namespace pachinko
