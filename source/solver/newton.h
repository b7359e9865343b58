#pragma once

#include <memory>

#include "base/timings.h"
#include "pachinko/state.h"
#include "solver/settings.h"
#include "solver/system.h"

namespace pachinko {

class FlowPreconditioner;

/// What the solver keeps from step to step. It is to be dropped when the mesh changes.
using SolverCache = std::shared_ptr<FlowPreconditioner>;

/// Newton's method, by PETSc's SNES, for the system of one time step.
class Newton {
 public:
  /// Iterations are added to `statistics`.
  Newton(const NonlinearSystem& system, const SolverSettings& settings, SolverCache& cache,
         Timings& timings, StepStatistics& statistics);
  ~Newton();

  /// Collective. Improves `x` until the true residual is small, or throws StepFailure. A further
  /// solve with the same roles starts with this one's Jacobian.
  void solve(Values& x);

  /// Collective. The change in the unknowns that would cancel this change in each rank's residual,
  /// to first order about the last solve. The field split finds it only near the particles, and so
  /// too small.
  Values respond(Values change);

  /// This rank's part of the last residual, unscaled. Its fixed rows hold reactions.
  const Values& residual() const;

 private:
  class Implementation;
  std::unique_ptr<Implementation> self_;
};

}  // namespace pachinko
