#include "solver/velocity_rows.h"

#include <random>

#include "base/collectives.h"
#include "solver/callback.h"

namespace pachinko {
namespace {

// The range that the smoother damps, over the largest eigenvalue.
constexpr double smoothed_from = 0.15;
constexpr double smoothed_to = 1.1;

constexpr PetscInt lanczos_steps = 9;

/// Marks the unknowns of the owned cells that have this role.
std::vector<bool> in_own_cells(const FlowApproximation& approximation, Role role) {
  std::vector<bool> marks(approximation.roles.size());
  for (std::size_t i = 0; i < marks.size(); ++i)
    marks[i] = approximation.roles[i] == role && approximation.matrix_free->diagonal()[i] != 0;
  return marks;
}

}  // namespace

VelocityRows::VelocityRows(const Layout& layout, const FlowApproximation& approximation)
    : unknowns_(layout.flow()),
      operator_(approximation.matrix_free),
      velocities_(layout, in_own_cells(approximation, Role::motion)),
      pressures_(layout, in_own_cells(approximation, Role::multiplier)),
      inverse_diagonal_(operator_->diagonal()),
      input_(unknowns_.n_local()),
      output_(unknowns_.n_local()),
      change_(unknowns_.n_owned_velocities()),
      apply_laplacian_([this](const double* in, double* out) {
        multiply(FlowOperator::Part::laplacian, in, out);
      }),
      apply_gradient_([this](const double* in, double* out) {
        multiply(FlowOperator::Part::gradient, in, out);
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
  largest_eigenvalue_ = estimate_largest_eigenvalue();
}

void VelocityRows::add_product(FlowOperator::Part part) {
  for (const int i : fixed_)
    input_[i] = 0;
  const Borrowed& needed = part == FlowOperator::Part::laplacian ? velocities_ : pressures_;
  Values copies(needed.unknowns.size());
  needed.exchange.fetch(input_.data(), copies.data());
  for (std::size_t k = 0; k < copies.size(); ++k)
    input_[needed.unknowns[k]] = copies[k];
  std::fill(output_.begin() + unknowns_.n_owned(), output_.end(), 0);
  operator_->apply(part, input_, output_);
  copies.resize(velocities_.unknowns.size());
  std::ranges::transform(velocities_.unknowns, copies.begin(), [&](int i) { return output_[i]; });
  velocities_.exchange.reduce(copies.data(), output_.data(), MPI_SUM);
}

void VelocityRows::multiply(FlowOperator::Part part, const double* in, double* out) {
  const int n = unknowns_.n_owned_velocities();
  const bool is_laplacian = part == FlowOperator::Part::laplacian;
  std::copy_n(in, is_laplacian ? n : unknowns_.n_owned() - n,
              input_.begin() + (is_laplacian ? 0 : n));
  add_product(part);
  for (int i = 0; i < n; ++i)
    out[i] = std::exchange(output_[i], 0);
  for (const int i : fixed_)
    out[i] = is_laplacian ? in[i] : 0;
}

double VelocityRows::estimate_largest_eigenvalue() const {
  Owned<::Vec> noise;
  Owned<::Vec> load;
  check(MatCreateVecs(laplacian_, noise.create(), load.create()));
  double* values = nullptr;
  check(VecGetArray(noise, &values));
  std::minstd_rand random(1 + rank_in(unknowns_.comm()));
  for (const double inverse : inverse_diagonal_)
    *values++ = std::sqrt(inverse) * std::uniform_real_distribution<double>(-1, 1)(random);
  check(VecRestoreArray(noise, nullptr));
  // Without walls the Laplacian is singular, and CG needs a load within its range.
  check_with_callbacks(MatMult(laplacian_, noise, load));

  const LinearMap jacobi = [this](const double* in, double* out) {
    std::transform(inverse_diagonal_.begin(), inverse_diagonal_.end(), in, out, std::multiplies());
  };
  Owned<KSP> lanczos;
  PC pc = nullptr;
  check(KSPCreate(unknowns_.comm(), lanczos.create()));
  check(KSPSetType(lanczos, KSPCG));
  check(KSPSetOperators(lanczos, laplacian_, laplacian_));
  check(KSPSetTolerances(lanczos, 1e-6, 0, PETSC_DEFAULT, lanczos_steps));
  check(KSPSetComputeSingularValues(lanczos, PETSC_TRUE));
  check(KSPGetPC(lanczos, &pc));
  use_shell(pc, jacobi);
  check_with_callbacks(KSPSolve(lanczos, load, noise));
  double largest = 0;
  double least = 0;
  check(KSPComputeExtremeSingularValues(lanczos, &largest, &least));
  return largest;
}

// Saad, Iterative Methods for Sparse Linear Systems, algorithm 12.1. Each step passes over the
// vectors once, since ranks on one machine share its bandwidth.
void VelocityRows::smooth(const double* right_side, double* solution, int steps, bool is_zero) {
  const int n = unknowns_.n_owned_velocities();
  const double center = (smoothed_to + smoothed_from) / 2 * largest_eigenvalue_;
  const double half_width = (smoothed_to - smoothed_from) / 2 * largest_eigenvalue_;
  double rho = half_width / center;
  double momentum = 0;
  double gain = 1 / center;
  if (!is_zero)
    std::copy_n(solution, n, input_.begin());
  for (int step = 0; step < steps; ++step) {
    double* const next = step + 1 == steps ? solution : input_.data();
    if (step == 0 && is_zero) {
      for (int i = 0; i < n; ++i)
        next[i] = change_[i] = gain * inverse_diagonal_[i] * right_side[i];
    } else {
      add_product(FlowOperator::Part::laplacian);
      for (int i = 0; i < n; ++i) {
        const double residual = right_side[i] - std::exchange(output_[i], 0);
        change_[i] =
            (step > 0 ? momentum * change_[i] : 0) + gain * inverse_diagonal_[i] * residual;
        next[i] = input_[i] + change_[i];
      }
    }
    const double last_rho = std::exchange(rho, 1 / (2 * center / half_width - rho));
    momentum = rho * last_rho;
    gain = 2 * rho / half_width;
  }
  for (const int i : fixed_)
    solution[i] = right_side[i];
}

}  // namespace pachinko
