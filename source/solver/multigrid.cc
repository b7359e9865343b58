#include "solver/multigrid.h"

#include <deque>
#include <numeric>

#include "solver/option.h"
#include "solver/sparse_matrix.h"

namespace pachinko {
namespace {

// The degree of the smoother, and the range that it damps, over the largest eigenvalue.
constexpr PetscInt smoothing_steps = 2;
constexpr double smoothed_from = 0.15;
constexpr double smoothed_to = 1.1;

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

/// Marks the unknowns of the owned cells that have this role.
std::vector<bool> in_own_cells(const FlowApproximation& approximation, Role role) {
  std::vector<bool> marks(approximation.roles.size());
  for (std::size_t i = 0; i < marks.size(); ++i)
    marks[i] = approximation.roles[i] == role && approximation.matrix_free->diagonal()[i] != 0;
  return marks;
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
    : unknowns_(layout.flow()),
      operator_(approximation.matrix_free),
      velocities_(layout, in_own_cells(approximation, Role::motion)),
      pressures_(layout, in_own_cells(approximation, Role::multiplier)),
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
  const SparseRows corners =
      rows_among(layout, [&](int i) { return approximation.corner_roles[i] == Role::motion; });
  coarse_ = make_sparse(corners, on_corners, approximation.corner_roles);
  interpolation_ = interpolation_matrix(layout, approximation, corners);
}

void VelocityMultigrid::multiply(FlowOperator::Part part, const double* in, double* out) {
  const int n = unknowns_.n_owned_velocities();
  const bool is_laplacian = part == FlowOperator::Part::laplacian;
  std::copy_n(in, is_laplacian ? n : unknowns_.n_owned() - n,
              input_.begin() + (is_laplacian ? 0 : n));
  for (const int i : fixed_)
    input_[i] = 0;
  const Borrowed& needed = is_laplacian ? velocities_ : pressures_;
  Values copies(needed.unknowns.size());
  needed.exchange.fetch(input_.data(), copies.data());
  for (std::size_t k = 0; k < copies.size(); ++k)
    input_[needed.unknowns[k]] = copies[k];
  std::ranges::fill(output_, 0);
  operator_->apply(part, input_, output_);
  std::copy_n(output_.begin(), n, out);
  copies.resize(velocities_.unknowns.size());
  std::ranges::transform(velocities_.unknowns, copies.begin(), [&](int i) { return output_[i]; });
  velocities_.exchange.reduce(copies.data(), out, MPI_SUM);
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
  // GMRES would keep its basis for as long as the smoother lives.
  KSP estimate = nullptr;
  check(KSPChebyshevEstEigGetKSP(level, &estimate));
  check(KSPSetType(estimate, KSPCG));
  check(KSPSetTolerances(level, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, smoothing_steps));
  check(KSPGetPC(level, &level_pc));
  use_shell(level_pc, apply_jacobi_);
  check(PCSetFromOptions(pc));
}

}  // namespace pachinko
