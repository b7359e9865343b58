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
  /// Collective. `matrix` is scaled by `scale`, and has all terms of the patch's rows. The unknowns
  /// that follow the flow's and are not in the patch are the driving force's.
  FieldSplit(const Layout& layout, Mat matrix, const Values& scale, const std::vector<bool>& patch,
             const PatchSolver::Traits& traits, const FlowPreconditioner& flow);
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
  void correct_patch(const double* residual, double* correction);

  const FlowPreconditioner& flow_;
  Values unscale_;                    ///< For each owned row; zero if fixed or in the patch.
  std::vector<PetscInt> patch_rows_;  ///< These three are among the owned rows.
  std::vector<PetscInt> other_rows_;
  std::vector<PetscInt> driving_rows_;
  std::optional<PatchSolver> patch_solver_;
  Owned<Mat> rim_;  ///< How the other unknowns act on the patch.
  Owned<::Vec> others_;
  Owned<::Vec> patch_residual_;
  Owned<::Vec> patch_correction_;
  Values flow_residual_;
  LinearMap apply_;
};

}  // namespace pachinko
