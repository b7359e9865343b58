#pragma once

#include <optional>
#include <vector>

#include "solver/flow_preconditioner.h"
#include "solver/patch_solver.h"

namespace pachinko {

/// Preconditions the whole system: the flow's field split, and then an exact solve on the patch
/// around the particles. The patch takes up all that depends on the particles' stiffness, and the
/// boundaries' penalties.
class FieldSplit {
 public:
  /// Collective. The patch is the Jacobian's inner unknowns. Those that follow the flow's and are
  /// not in it are the driving force's.
  FieldSplit(const Jacobian& jacobian, const PatchSolver::Traits& traits,
             const FlowPreconditioner& flow, std::optional<int> pinned_pressure);
  FieldSplit(const FieldSplit&) = delete;
  FieldSplit& operator=(const FieldSplit&) = delete;

  bool has_patch() const { return patch_solver_.has_value(); }
  bool is_singular() const { return patch_solver_ && patch_solver_->is_singular(); }

  /// Makes `ksp` apply this, and start from a solve on the patch. That leaves no residual there,
  /// and no later iteration adds one.
  void attach(KSP ksp);

  /// With the flow around it held still.
  void solve_in_patch(::Vec right_side, ::Vec solution);

 private:
  void apply_flow(const double* residual, double* correction);
  void apply_closed_flow(double* correction);
  void correct_patch(const double* residual, double* correction);

  const Jacobian& jacobian_;
  const FlowPreconditioner& flow_;
  Values unscale_;               ///< For each owned row; zero if fixed or in the patch.
  std::vector<int> patch_rows_;  ///< These two are among the owned rows.
  std::vector<int> driving_rows_;
  std::optional<int> pinned_pressure_;
  bool is_closed_;  ///< Whether any rank has a pinned pressure.
  std::optional<PatchSolver> patch_solver_;
  Values patch_residual_;
  Values flow_residual_;
  LinearMap apply_;
};

}  // namespace pachinko
