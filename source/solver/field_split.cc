#include "solver/field_split.h"

#include "base/collectives.h"
#include "solver/callback.h"
#include "solver/direct.h"
#include "solver/matrix.h"

namespace pachinko {

FieldSplit::FieldSplit(const Layout& layout, Mat matrix, const Values& scale,
                       const std::vector<bool>& patch, bool symmetric,
                       const FlowPreconditioner& flow)
    : flow_(flow),
      flow_residual_(layout.flow().n_owned()),
      flow_correction_(layout.flow().n_owned()) {
  const auto in_patch = [&](int i) {
    return (patch[i] || (i < layout.flow().n_local() && flow.near_penalty()[i])) && scale[i] != 0;
  };
  for (const int i : layout.owned()) {
    const auto row = static_cast<PetscInt>(unscale_.size());
    if (in_patch(i))
      patch_rows_.push_back(row);
    else if (i >= layout.flow().n_local())
      driving_rows_.push_back(row);
    unscale_.push_back(scale[i] == 0 ? 0 : 1 / scale[i]);
  }
  has_patch_ = on_any_rank(!patch_rows_.empty(), layout.comm());
  if (!has_patch_)
    return;

  const Owned<IS> patch_set = select_rows(layout, in_patch);
  const Owned<IS> everything = select_rows(layout, [](int) { return true; });
  Owned<Mat> block;
  check(MatCreateSubMatrix(matrix, patch_set, everything, MAT_INITIAL_MATRIX,
                           rows_of_patch_.create()));
  check(MatCreateSubMatrix(matrix, everything, patch_set, MAT_INITIAL_MATRIX,
                           columns_of_patch_.create()));
  check(MatCreateSubMatrix(matrix, patch_set, patch_set, MAT_INITIAL_MATRIX, block.create()));
  check(MatCreateVecs(block, patch_correction_.create(), patch_residual_.create()));
  check(MatCreateVecs(matrix, nullptr, rest_.create()));
  check(PCCreate(layout.comm(), patch_solver_.create()));
  check(PCSetOptionsPrefix(patch_solver_, "patch_"));
  check(PCSetOperators(patch_solver_, block, block));
  choose_mumps(patch_solver_, symmetric);
  check(PCSetFromOptions(patch_solver_));
  is_singular_ = on_any_rank(!factorise(patch_solver_), layout.comm());
}

void FieldSplit::attach(PC pc) {
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetName(pc, "patch, field split, patch"));
  check(PCShellSetContext(pc, this));
  check(PCShellSetApply(pc, [](PC shell, ::Vec residual, ::Vec correction) -> PetscErrorCode {
    return as_callback([&] {
      FieldSplit* self = nullptr;
      check(PCShellGetContext(shell, &self));
      self->apply(residual, correction);
    });
  }));
}

void FieldSplit::apply_flow(::Vec residual, ::Vec correction) {
  const double* in = nullptr;
  double* out = nullptr;
  check(VecGetArrayRead(residual, &in));
  for (std::size_t i = 0; i < flow_residual_.size(); ++i)
    flow_residual_[i] = unscale_[i] * in[i];
  flow_.apply(flow_residual_.data(), flow_correction_.data());
  check(VecGetArray(correction, &out));
  for (std::size_t i = 0; i < unscale_.size(); ++i)
    out[i] = i < flow_correction_.size() ? unscale_[i] * flow_correction_[i] : 0;
  for (const PetscInt i : driving_rows_)
    out[i] = -unscale_[i] * unscale_[i] * in[i] / flow_.conductance();
  check(VecRestoreArray(correction, &out));
  check(VecRestoreArrayRead(residual, &in));
}

/// The right side is the patch's entries of `residual` less what patch_residual_ holds.
void FieldSplit::solve_patch(::Vec residual) {
  const double* in = nullptr;
  double* patch = nullptr;
  check(VecGetArrayRead(residual, &in));
  check(VecGetArray(patch_residual_, &patch));
  for (std::size_t k = 0; k < patch_rows_.size(); ++k)
    patch[k] = in[patch_rows_[k]] - patch[k];
  check(VecRestoreArray(patch_residual_, &patch));
  check(VecRestoreArrayRead(residual, &in));
  check(PCApply(patch_solver_, patch_residual_, patch_correction_));
}

void FieldSplit::apply(::Vec residual, ::Vec correction) {
  if (!has_patch_) {
    apply_flow(residual, correction);
    return;
  }
  check(VecZeroEntries(patch_residual_));
  solve_patch(residual);
  check(MatMult(columns_of_patch_, patch_correction_, rest_));
  check(VecAYPX(rest_, -1, residual));
  double* values = nullptr;
  check(VecGetArray(rest_, &values));
  for (const PetscInt i : patch_rows_)
    values[i] = 0;
  check(VecRestoreArray(rest_, &values));

  // The last solve sets the patch anew, so that no stiff row multiplies the flow's correction.
  apply_flow(rest_, correction);
  check(VecGetArray(correction, &values));
  for (const PetscInt i : patch_rows_)
    values[i] = 0;
  check(VecRestoreArray(correction, &values));
  check(MatMult(rows_of_patch_, correction, patch_residual_));
  solve_patch(residual);

  const double* patch = nullptr;
  check(VecGetArrayRead(patch_correction_, &patch));
  check(VecGetArray(correction, &values));
  for (std::size_t k = 0; k < patch_rows_.size(); ++k)
    values[patch_rows_[k]] = patch[k];
  check(VecRestoreArray(correction, &values));
  check(VecRestoreArrayRead(patch_correction_, &patch));
}

}  // namespace pachinko
