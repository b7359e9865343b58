#pragma once

#include <memory>
#include <optional>

#include "flow/boundary_conditions.h"
#include "flow/flow_operator.h"

namespace pachinko {

/// The flow without particles, from which its preconditioner is built. The terms refer to the flow
/// that they were made from.
struct FlowApproximation {
  struct Weight {
    int unknown = 0;
    int corner = 0;
    double value = 0;
  };

  /// For its Laplacian and its pressure gradient, in all cells.
  std::shared_ptr<const FlowOperator> matrix_free;
  std::vector<Role> roles;
  /// With linear functions: that Laplacian, and minus the viscous part of the Schur complement.
  Terms on_corners;
  std::vector<Role> corner_roles;  ///< Velocities that are at no cell's corner are fixed.
  /// From the corners' velocities to this rank's own.
  std::vector<Weight> interpolation;
  /// The pressure Laplacian that the Schur complement tends to over long distances, where inertia
  /// and wall friction take over. Only its pressure rows are used.
  Terms darcy;

  std::vector<Role> darcy_roles;
  /// About how the velocity's integral responds to the driving force.
  double conductance = 0;
};

/// Collective.
template <int dim>
FlowApproximation approximate_flow(const NavierStokes<dim>& flow,
                                   const BoundaryConditions<dim>& conditions);

/// Collective. Marks the velocities beside a boundary's penalty, which the approximation leaves
/// out.
template <int dim>
std::vector<bool> near_penalty(const Mesh<dim>& mesh, const BoundaryConditions<dim>& conditions);

/// Collective. Fixes one pressure in the largest of the owned cells that `eligible` marks, which
/// is the same on any number of ranks. Returns it to the rank that owns it.
template <int dim>
std::optional<int> pin_pressure(const Mesh<dim>& mesh, const std::vector<bool>& eligible,
                                std::vector<Role>& roles);

/// Velocities are motions and pressures multipliers.
template <int dim>
std::vector<Role> flow_roles(const Mesh<dim>& mesh);

}  // namespace pachinko
