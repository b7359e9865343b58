#include "solver/multigrid.h"

#include <deque>
#include <numeric>

#include "solver/callback.h"
#include "solver/option.h"
#include "solver/sparse_matrix.h"

namespace pachinko {
namespace {

constexpr PetscInt smoothing_steps = 2;

Owned<Mat> interpolation_matrix(const Layout& layout, const FlowApproximation& approximation,
                                const SparseRows& corners) {
  const int n_rows = layout.flow().n_owned_velocities();
  const auto for_each_weight = [&](const auto& visit) {
    for (const FlowApproximation::Weight& weight : approximation.interpolation)
      if (corners.numbers[weight.corner] >= 0)
        visit(weight);
  };
  std::vector<PetscInt> starts(n_rows + 1);
  for_each_weight([&](const auto& weight) { ++starts[weight.unknown]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<PetscInt> columns(starts.back());
  Values values(starts.back());
  for_each_weight([&](const auto& weight) {
    const PetscInt k = --starts[weight.unknown];
    columns[k] = corners.numbers[weight.corner];
    values[k] = weight.value;
  });
  for (int i = 0; i < n_rows; ++i)
    check(PetscSortIntWithScalarArray(starts[i + 1] - starts[i], columns.data() + starts[i],
                                      values.data() + starts[i]));
  Owned<Mat> matrix;
  check(MatCreate(layout.comm(), matrix.create()));
  check(MatSetSizes(matrix, n_rows, corners.n_owned, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix, MATAIJ));
  // Only the call for the matrix's type acts.
  check(MatSeqAIJSetPreallocationCSR(matrix, starts.data(), columns.data(), values.data()));
  check(MatMPIAIJSetPreallocationCSR(matrix, starts.data(), columns.data(), values.data()));
  return matrix;
}

PetscErrorCode smooth(PC pc, ::Vec right_side, ::Vec solution, PetscInt steps, bool is_zero) {
  return as_callback([&] {
    VelocityRows* rows = nullptr;
    const double* in = nullptr;
    double* out = nullptr;
    check(PCShellGetContext(pc, &rows));
    check(VecGetArrayRead(right_side, &in));
    check(VecGetArray(solution, &out));
    rows->smooth(in, out, static_cast<int>(steps), is_zero);
    check(VecRestoreArray(solution, &out));
    check(VecRestoreArrayRead(right_side, &in));
  });
}

/// By itself it takes one step. Richardson's iteration leaves all of its steps to it.
void use_smoother(PC pc, VelocityRows& rows) {
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetName(pc, "Chebyshev's iteration"));
  check(PCShellSetContext(pc, &rows));
  check(PCShellSetApply(
      pc, [](PC shell, ::Vec in, ::Vec out) { return smooth(shell, in, out, 1, true); }));
  check(PCShellSetApplyRichardson(
      pc, [](PC shell, ::Vec in, ::Vec out, ::Vec, PetscReal, PetscReal, PetscReal, PetscInt steps,
             PetscBool is_zero, PetscInt* taken, PCRichardsonConvergedReason* reason) {
        *taken = steps;
        *reason = PCRICHARDSON_CONVERGED_ITS;
        return smooth(shell, in, out, steps, is_zero == PETSC_TRUE);
      }));
}

}  // namespace

void use_algebraic_multigrid(PC pc, const std::string& prefix, unsigned dimension) {
  const std::pair<const char*, const char*> defaults[] = {
      {"strong_threshold", dimension == 2 ? "0.25" : "0.5"},
      {"coarsen_type", "HMIS"},
      {"interp_type", "ext+i"},
      {"P_max", "4"},
      {"relax_type_down", "l1-Gauss-Seidel"},
      {"relax_type_up", "backward-l1-Gauss-Seidel"},
      {"no_CF", "true"}};
  std::deque<DefaultOption> options;
  for (const auto& [name, value] : defaults)
    options.emplace_back("-" + prefix + "pc_hypre_boomeramg_" + name, value);
  check(PCSetOptionsPrefix(pc, prefix.c_str()));
  check(PCSetType(pc, PCHYPRE));
  check(PCHYPRESetType(pc, "boomeramg"));
  check(PCSetFromOptions(pc));
}

VelocityMultigrid::VelocityMultigrid(const Layout& layout, const FlowApproximation& approximation,
                                     const BlockSum& on_corners)
    : rows_(layout, approximation) {
  const SparseRows corners =
      rows_among(layout, [&](int i) { return approximation.corner_roles[i] == Role::motion; });
  coarse_ = make_sparse(corners, on_corners, approximation.corner_roles);
  interpolation_ = interpolation_matrix(layout, approximation, corners);
}

void VelocityMultigrid::attach(PC pc, const std::string& prefix, unsigned dimension) {
  PetscInt n_corners = 0;
  check(MatGetSize(coarse_, &n_corners, nullptr));
  if (n_corners == 0) {  // The mesh is one cell across.
    use_smoother(pc, rows_);
    return;
  }
  check(PCSetOptionsPrefix(pc, prefix.c_str()));
  check(PCSetType(pc, PCMG));
  check(PCMGSetLevels(pc, 2, nullptr));
  check(PCMGSetInterpolation(pc, 1, interpolation_));

  KSP level = nullptr;
  PC level_pc = nullptr;
  check(PCMGGetCoarseSolve(pc, &level));
  check(KSPSetOperators(level, coarse_, coarse_));
  check(KSPGetPC(level, &level_pc));
  use_algebraic_multigrid(level_pc, prefix, dimension);
  check(PCSetOptionsPrefix(level_pc, (prefix + "mg_coarse_").c_str()));

  check(PCMGGetSmoother(pc, 1, &level));
  check(KSPSetType(level, KSPRICHARDSON));
  check(KSPSetTolerances(level, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, smoothing_steps));
  check(KSPGetPC(level, &level_pc));
  use_smoother(level_pc, rows_);
  check(PCSetFromOptions(pc));
}

}  // namespace pachinko
