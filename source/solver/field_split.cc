#include "solver/field_split.h"

#include <numeric>

#include "base/collectives.h"
#include "solver/callback.h"

namespace pachinko {

FieldSplit::FieldSplit(const Jacobian& jacobian, const PatchSolver::Traits& traits,
                       const FlowPreconditioner& flow, std::optional<int> pinned_pressure)
    : jacobian_(jacobian),
      flow_(flow),
      pinned_pressure_(pinned_pressure),
      is_closed_(on_any_rank(pinned_pressure.has_value(), jacobian.layout().comm())),
      patch_residual_(jacobian.layout().owned().size()),
      flow_residual_(jacobian.layout().flow().n_owned()),
      apply_([this](const double* residual, double* correction) {
        apply_flow(residual, correction);
        correct_patch(residual, correction);
      }) {
  const Layout& layout = jacobian.layout();
  for (const int i : layout.owned()) {
    const auto row = static_cast<int>(unscale_.size());
    const double scale = jacobian.scale()[i];
    const bool is_in_patch = jacobian.blocks().is_inner(i) && scale != 0;
    if (is_in_patch)
      patch_rows_.push_back(row);
    else if (i >= layout.flow().n_local())
      driving_rows_.push_back(row);
    unscale_.push_back(scale == 0 || is_in_patch ? 0 : 1 / scale);
  }
  if (on_any_rank(!patch_rows_.empty(), layout.comm()))
    patch_solver_.emplace(jacobian, patch_rows_, traits);
}

void FieldSplit::attach(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  use_shell(pc, apply_);
  check(PCShellSetName(pc, "field split, then patch"));
  check(KSPSetInitialGuessNonzero(ksp, has_patch() ? PETSC_TRUE : PETSC_FALSE));
  check(KSPSetPreSolve(
      ksp,
      [](KSP, ::Vec right_side, ::Vec solution, void* self) {
        return as_callback(
            [&] { static_cast<FieldSplit*>(self)->solve_in_patch(right_side, solution); });
      },
      this));
}

void FieldSplit::solve_in_patch(::Vec right_side, ::Vec solution) {
  const double* in = nullptr;
  double* out = nullptr;
  check(VecZeroEntries(solution));
  check(VecGetArrayRead(right_side, &in));
  check(VecGetArray(solution, &out));
  if (patch_solver_)
    patch_solver_->solve(in, out);
  check(VecRestoreArray(solution, &out));
  check(VecRestoreArrayRead(right_side, &in));
}

// The flow's preconditioner has no pin. To drop the pin's row and column from it would leave an
// eigenvalue of about one over the number of cells. Instead that row gets the residual that it has
// in truth, since the rows of continuity sum to zero, and the pressures are shifted afterwards.
void FieldSplit::apply_closed_flow(double* correction) {
  const FlowUnknowns& unknowns = jacobian_.layout().flow();
  const int first = unknowns.n_owned_velocities();
  const double source = reduced(std::reduce(flow_residual_.begin() + first, flow_residual_.end()),
                                MPI_SUM, unknowns.comm());
  if (pinned_pressure_)
    flow_residual_[*pinned_pressure_] = -source;
  flow_.apply(flow_residual_.data(), correction);
  const double level =
      reduced(pinned_pressure_ ? correction[*pinned_pressure_] : 0, MPI_SUM, unknowns.comm());
  for (int i = first; i < unknowns.n_owned(); ++i)
    correction[i] -= level;
}

void FieldSplit::apply_flow(const double* residual, double* correction) {
  for (std::size_t i = 0; i < flow_residual_.size(); ++i)
    flow_residual_[i] = unscale_[i] * residual[i];
  if (is_closed_)
    apply_closed_flow(correction);
  else
    flow_.apply(flow_residual_.data(), correction);
  for (std::size_t i = 0; i < flow_residual_.size(); ++i)
    correction[i] *= unscale_[i];
  for (const int i : driving_rows_)
    correction[i] = -unscale_[i] * unscale_[i] * residual[i] / flow_.conductance();
}

// The patch is set anew, so that no stiff row multiplies the flow's correction.
void FieldSplit::correct_patch(const double* residual, double* correction) {
  if (!patch_solver_)
    return;
  for (const int row : patch_rows_)
    correction[row] = 0;
  jacobian_.multiply(BlockSum::Region::rim, correction, patch_residual_.data());
  for (const int row : patch_rows_)
    patch_residual_[row] = residual[row] - patch_residual_[row];
  patch_solver_->solve(patch_residual_.data(), correction);
}

}  // namespace pachinko
