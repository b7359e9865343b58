#include "solver/multigrid.h"

#include <deque>

#include "solver/option.h"
#include "solver/sparse_matrix.h"

namespace pachinko {
namespace {

// The degree of the smoother, and the range that it damps, over the largest eigenvalue.
constexpr PetscInt smoothing_steps = 2;
constexpr double smoothed_from = 0.15;
constexpr double smoothed_to = 1.1;

Owned<Mat> interpolation_matrix(const Layout& layout, const FlowApproximation& approximation,
                                IS corners) {
  constexpr PetscInt most_corners = 8;
  const auto n_owned = static_cast<PetscInt>(layout.owned().size());
  Owned<Mat> square;
  check(MatCreateAIJ(layout.comm(), n_owned, n_owned, PETSC_DETERMINE, PETSC_DETERMINE,
                     most_corners, nullptr, most_corners, nullptr, square.create()));
  for (const FlowApproximation::Weight& weight : approximation.interpolation)
    check(MatSetValue(square, static_cast<PetscInt>(layout.global(weight.unknown)),
                      static_cast<PetscInt>(layout.global(weight.corner)), weight.value,
                      ADD_VALUES));
  check(MatAssemblyBegin(square, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(square, MAT_FINAL_ASSEMBLY));
  const Owned<IS> velocities =
      select_rows(layout, [&](int i) { return i < layout.flow().n_owned_velocities(); });
  Owned<Mat> result;
  check(MatCreateSubMatrix(square, velocities, corners, MAT_INITIAL_MATRIX, result.create()));
  return result;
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
                                     Mat corner_matrix)
    : unknowns_(layout.flow()),
      operator_(approximation.matrix_free),
      inverse_diagonal_(operator_->diagonal()),
      input_(unknowns_.n_local()),
      output_(unknowns_.n_local()),
      apply_laplacian_([this](const double* in, double* out) {
        multiply(FlowOperator::Part::laplacian, in, out);
      }),
      apply_gradient_([this](const double* in, double* out) {
        multiply(FlowOperator::Part::gradient, in, out);
      }),
      apply_jacobi_([this](const double* in, double* out) {
        std::transform(inverse_diagonal_.begin(), inverse_diagonal_.end(), in, out,
                       std::multiplies());
      }) {
  const int n = unknowns_.n_owned_velocities();
  unknowns_.sum_copies(inverse_diagonal_);
  inverse_diagonal_.resize(n);
  for (int i = 0; i < n; ++i) {
    const bool is_fixed = approximation.roles[i] == Role::fixed;
    inverse_diagonal_[i] = is_fixed ? 1 : 1 / inverse_diagonal_[i];
    if (is_fixed)
      fixed_.push_back(i);
  }
  laplacian_ = shell_matrix(layout.comm(), n, n, apply_laplacian_);
  gradient_ = shell_matrix(layout.comm(), n, unknowns_.n_owned() - n, apply_gradient_);
  const Owned<IS> corners =
      select_rows(layout, [&](int i) { return approximation.corner_roles[i] == Role::motion; });
  check(MatCreateSubMatrix(corner_matrix, corners, corners, MAT_INITIAL_MATRIX, coarse_.create()));
  interpolation_ = interpolation_matrix(layout, approximation, corners);
}

void VelocityMultigrid::multiply(FlowOperator::Part part, const double* in, double* out) {
  const int n = unknowns_.n_owned_velocities();
  const bool is_laplacian = part == FlowOperator::Part::laplacian;
  std::copy_n(in, is_laplacian ? n : unknowns_.n_owned() - n,
              input_.begin() + (is_laplacian ? 0 : n));
  for (const int i : fixed_)
    input_[i] = 0;
  unknowns_.update_copies(input_);
  std::ranges::fill(output_, 0);
  operator_->apply(part, input_, output_);
  unknowns_.sum_copies(output_);
  std::copy_n(output_.begin(), n, out);
  for (const int i : fixed_)
    out[i] = is_laplacian ? in[i] : 0;
}

void VelocityMultigrid::attach(PC pc, const std::string& prefix, unsigned dimension) const {
  PetscInt n_corners = 0;
  check(MatGetSize(coarse_, &n_corners, nullptr));
  if (n_corners == 0) {  // The mesh is one cell across.
    use_shell(pc, apply_jacobi_);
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
  check(KSPSetType(level, KSPCHEBYSHEV));
  check(KSPChebyshevEstEigSet(level, 0, smoothed_from, 0, smoothed_to));
  check(KSPSetTolerances(level, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, smoothing_steps));
  check(KSPGetPC(level, &level_pc));
  use_shell(level_pc, apply_jacobi_);
  check(PCSetFromOptions(pc));
}

}  // namespace pachinko
