#include "solver/field_split.h"

#include "base/collectives.h"
#include "solver/callback.h"
#include "solver/matrix.h"

namespace pachinko {

FieldSplit::FieldSplit(const Layout& layout, Mat matrix, const Values& scale,
                       const std::vector<bool>& patch, const PatchSolver::Traits& traits,
                       const FlowPreconditioner& flow)
    : flow_(flow),
      flow_residual_(layout.flow().n_owned()),
      apply_([this](const double* residual, double* correction) {
        apply_flow(residual, correction);
        correct_patch(residual, correction);
      }) {
  const auto in_patch = [&](int i) { return patch[i] && scale[i] != 0; };
  for (const int i : layout.owned()) {
    const auto row = static_cast<PetscInt>(unscale_.size());
    (in_patch(i) ? patch_rows_ : other_rows_).push_back(row);
    if (!in_patch(i) && i >= layout.flow().n_local())
      driving_rows_.push_back(row);
    unscale_.push_back(scale[i] == 0 || in_patch(i) ? 0 : 1 / scale[i]);
  }
  if (!on_any_rank(!patch_rows_.empty(), layout.comm()))
    return;

  const Owned<IS> patch_set = select_rows(layout, in_patch);
  const Owned<IS> other_set = select_rows(layout, [&](int i) { return !in_patch(i); });
  rim_ = submatrix(matrix, patch_set, other_set);
  check(MatCreateVecs(rim_, others_.create(), patch_residual_.create()));
  check(VecDuplicate(patch_residual_, patch_correction_.create()));
  patch_solver_.emplace(submatrix(matrix, patch_set, patch_set), traits);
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
  correct_patch(in, out);
  check(VecRestoreArray(solution, &out));
  check(VecRestoreArrayRead(right_side, &in));
}

void FieldSplit::apply_flow(const double* residual, double* correction) {
  for (std::size_t i = 0; i < flow_residual_.size(); ++i)
    flow_residual_[i] = unscale_[i] * residual[i];
  flow_.apply(flow_residual_.data(), correction);
  for (std::size_t i = 0; i < flow_residual_.size(); ++i)
    correction[i] *= unscale_[i];
  for (const PetscInt i : driving_rows_)
    correction[i] = -unscale_[i] * unscale_[i] * residual[i] / flow_.conductance();
}

// The patch is set anew, so that no stiff row multiplies the flow's correction.
void FieldSplit::correct_patch(const double* residual, double* correction) {
  if (!patch_solver_)
    return;
  double* values = nullptr;
  check(VecGetArrayWrite(others_, &values));
  std::ranges::transform(other_rows_, values, [&](PetscInt row) { return -correction[row]; });
  check(VecRestoreArrayWrite(others_, &values));
  check(MatMult(rim_, others_, patch_residual_));
  check(VecGetArray(patch_residual_, &values));
  for (std::size_t k = 0; k < patch_rows_.size(); ++k)
    values[k] += residual[patch_rows_[k]];
  check(VecRestoreArray(patch_residual_, &values));
  patch_solver_->solve(patch_residual_, patch_correction_);
  check(VecGetArray(patch_correction_, &values));
  for (std::size_t k = 0; k < patch_rows_.size(); ++k)
    correction[patch_rows_[k]] = values[k];
  check(VecRestoreArray(patch_correction_, &values));
}

}  // namespace pachinko
