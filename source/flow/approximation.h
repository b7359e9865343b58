#pragma once

#include "flow/boundary_conditions.h"

namespace pachinko {

/// The flow without particles, from which its preconditioner is built. The terms refer to the flow
/// that they were made from.
struct FlowApproximation {
  /// Block triangular: a Laplacian for each velocity component, the pressure gradient, and minus
  /// the viscous part of the Schur complement.
  Terms stokes;
  /// The pressure Laplacian that the Schur complement tends to over long distances, where inertia
  /// and wall friction take over. Only its pressure rows are used.
  Terms darcy;
  std::vector<Role> stokes_roles;
  std::vector<Role> darcy_roles;
  /// For each unknown: whether it lies beside a boundary's penalty, which the terms leave out.
  std::vector<bool> near_penalty;
  /// About how the velocity's integral responds to the driving force.
  double conductance = 0;
};

/// Collective.
template <int dim>
FlowApproximation approximate_flow(const NavierStokes<dim>& flow,
                                   const BoundaryConditions<dim>& conditions);

/// Collective. Fixes one pressure in the largest of the owned cells that `eligible` marks, which
/// is the same on any number of ranks.
template <int dim>
void pin_pressure(const Mesh<dim>& mesh, const std::vector<bool>& eligible,
                  std::vector<Role>& roles);

/// Velocities are motions and pressures multipliers.
template <int dim>
std::vector<Role> flow_roles(const Mesh<dim>& mesh);

}  // namespace pachinko
