#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "flow/approximation.h"
#include "flow/layout.h"
#include "numerics/assembly.h"
#include "solver/choice.h"

namespace pachinko {

/// The equations of one time step, as the solver sees them.
class NonlinearSystem {
 public:
  virtual ~NonlinearSystem() = default;

  virtual SystemShape shape() const = 0;
  virtual const Layout& layout() const = 0;
  virtual const std::vector<Role>& roles() const = 0;

  /// A residual that is not finite rules `x` out, and Newton's method takes a shorter step.
  virtual void assemble(const Values& x, Assembly& assembly) const = 0;

  /// For the cells that no particle changes.
  virtual std::unique_ptr<FlowOperator> make_operator() const = 0;

  /// Like assemble(), but the operator takes the Jacobian of its own cells. Those of them that have
  /// an inner unknown also give a copy of their block.
  virtual void assemble_around(FlowOperator& matrix_free, const Values& x,
                               Assembly& assembly) const = 0;

  virtual bool is_linear() const = 0;

  /// For a user who gives none.
  virtual double automatic_tolerance() const = 0;

  /// Collective. What the scaled residual is to be small against.
  virtual double magnitude(const Values& x) const = 0;

  /// Whether a stiff particle's terms lie among the flow's. They swamp the residual, which then is
  /// no guide for a line search and hides the net force on the particle.
  virtual bool has_stiff_rows() const = 0;

  /// Whether the Jacobian is so near to symmetric that its symmetric part preconditions it.
  virtual bool is_nearly_symmetric() const = 0;

  /// Collective. Marks the unknowns on which the field split solves exactly.
  virtual std::vector<bool> patch() const = 0;

  /// The pressure that is fixed only because no boundary sets their level, if this rank owns it.
  virtual std::optional<int> pinned_pressure() const = 0;

  /// Collective.
  virtual FlowApproximation approximation() const = 0;

  /// The weight of inertia in approximation(), which tells when that has gone stale.
  virtual double inertia() const = 0;
};

}  // namespace pachinko
