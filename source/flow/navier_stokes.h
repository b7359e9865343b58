#pragma once

#include <vector>

#include "flow/flow_operator.h"
#include "flow/fluid.h"
#include "flow/layout.h"
#include "flow/mesh.h"
#include "geometry/domain.h"

namespace pachinko {

/// What the flow equations need to know of a time step.
struct FlowStep {
  double time = 0;
  double rate = 0;  ///< The time derivative is rate * (velocity - known); zero in steady flow.
  Values known;
  Values guess;  ///< Stabilisation weights are taken from it, so that the Jacobian is exact.
};

/// The part of a cell that behaves as fluid.
template <int dim>
struct FluidPart {
  const QuadratureRule<dim>* rule = nullptr;  ///< Null for the whole cell.
  double viscous_weight = 1;
};

/// The fluid's terms in the system.
///
/// The unknown pressure leaves out the hydrostatic part and the mean gradient of a periodic flow.

template <int dim>
class NavierStokes {
 public:
  NavierStokes(const Fluid& fluid, const Domain<dim>& domain, const Mesh<dim>& mesh,
               const FlowStep& step);

  const Fluid& fluid() const { return fluid_; }
  const Domain<dim>& domain() const { return domain_; }
  const Mesh<dim>& mesh() const { return mesh_; }
  const FlowStep& step() const { return step_; }

  int first_driving_unknown() const { return Layout::first_driving(mesh_.unknowns()); }

  /// Whether that component of the driving force is solved for.
  bool finds_driving_force(int component) const;

  /// The gradient of the pressure that carries the fluid's weight.
  const Vec<dim>& hydrostatic_gradient() const { return hydrostatic_gradient_; }

  /// mu + rho rate length^2: the viscosity, plus what inertia adds to it at this length.
  double effective_viscosity(double viscosity, double length) const {
    return viscosity + fluid_.density * step_.rate * length * length;
  }

  void add_cell(const Cell<dim>& cell, const FluidPart<dim>& part, const Values& x,
                Assembly& assembly) const;

  /// The terms of add_cell(), for an operator to have.
  FlowOperator::Physics physics() const;

  /// Adds the residual of one of the operator's cells, and gives it the Jacobian. If the cell has
  /// an inner unknown, the assembly gets a copy of that.
  void add_matrix_free_cell(unsigned cell, const Values& x, FlowOperator& matrix_free,
                            Assembly& assembly) const;

  /// The rows of the driving force hold the wanted minus the actual integral of the velocity.
  void add_wanted_flow(Assembly& assembly) const;

  /// Collective. The velocity's integral, from the residual of those rows.
  Vec<dim> velocity_integral(const Values& residual) const;

  /// Collective. A norm of the flow that is comparable to that of a scaled residual.
  double magnitude(const Values& x) const;

  /// The weight of the pressure stabilisation of equal-order elements.
  double stabilisation(const Cell<dim>& cell) const;

  /// The viscosity that the guess gives at the cell's centre.
  double typical_viscosity(const Cell<dim>& cell) const;

 private:
  void list_unknowns(const Cell<dim>& cell) const;

  /// Adds to the block's residual, and to its Jacobian if it has one. Calls visit(first, basis,
  /// points) for each batch.
  template <typename Visit>
  void integrate(const Cell<dim>& cell, const QuadratureRule<dim>& rule, double viscous_weight,
                 const Values& x, Assembly& assembly, const Visit& visit) const;

  const Fluid& fluid_;
  const Domain<dim>& domain_;
  const Mesh<dim>& mesh_;
  const FlowStep& step_;
  Vec<dim> hydrostatic_gradient_;
  mutable Block block_;
  mutable FluidBatch<dim> points_;
  mutable CellJacobian<dim> jacobian_;
};

}  // namespace pachinko
