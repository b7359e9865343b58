#include "solver/patch_solver.h"

#include <cmath>
#include <utility>

#include "base/collectives.h"
#include "pachinko/errors.h"
#include "solver/choice.h"
#include "solver/direct.h"
#include "solver/substructures.h"

namespace pachinko {
namespace {

// A rank takes this many of the blocks' terms, and this many times the mean besides.
constexpr double terms_for_any_rank = 1e7;
constexpr double largest_imbalance = 3;

/// Factors serve if they find a known solution to this, in the root mean square.
constexpr double largest_error = 0.02;

/// The product of the inner blocks' transpose and `in`, which is added to `out`.
void multiply_transposed(const BlockSum& blocks, const Values& in, Values& out) {
  Values sums;
  for (const BlockSum::Part& part : blocks.parts())
    for (int d = 0; d < part.components; ++d) {
      sums.assign(part.n_inner, 0);
      for (int i = 0; i < part.n_inner; ++i) {
        const double factor = in[part.unknowns[i] + d];
        std::transform(sums.begin(), sums.end(), part.row(i), sums.begin(),
                       [factor](double sum, double term) { return sum + factor * term; });
      }
      for (int j = 0; j < part.n_inner; ++j)
        out[part.unknowns[j] + d] += sums[j];
    }
}

/// This rank's part of the load whose solution is all ones. Symmetric factors answer only for the
/// symmetric part.
Values load_of_ones(const BlockSum& blocks, const Values& scale, bool is_symmetric) {
  Values load(scale.size());
  blocks.multiply(BlockSum::Region::inner, scale.data(), load.data());
  if (is_symmetric)
    multiply_transposed(blocks, scale, load);
  for (std::size_t i = 0; i < load.size(); ++i)
    load[i] *= is_symmetric ? scale[i] / 2 : scale[i];
  return load;
}

/// Collective.
bool finds_ones(const Factors& factors, Values load, const std::vector<int>& rows, MPI_Comm comm) {
  factors.solve(load.data(), load.data());
  double excess = 0;
  for (const int i : rows)
    excess += std::pow(load[i] - 1, 2) - largest_error * largest_error;
  return reduced(excess, MPI_SUM, comm) < 0;
}

}  // namespace

PatchSolver::PatchSolver(const Jacobian& jacobian, std::vector<int> rows, const Traits& traits)
    : own_rows_(std::move(rows)) {
  const MPI_Comm comm = jacobian.layout().comm();
  if (ranks_in(comm) > 1 && try_substructures(jacobian, traits))
    return;
  bool lacks_memory = false;
  if (ranks_in(comm) == 1) {
    factorise_alone(jacobian.blocks(), jacobian.scale(), traits);
  } else if (!gather_patches(jacobian)) {
    factorise_together(jacobian, traits);
  } else {
    try {
      factorise_alone(gathered_->blocks, gathered_scale_, traits);
    } catch (const RunError&) {
      lacks_memory = true;  // The other ranks must hear of it.
    }
  }
  if (on_any_rank(lacks_memory, comm))
    throw RunError(
        "There is not enough memory to factorise the matrix around the particles. Use larger "
        "cells, or fewer ranks on each machine.");
  is_singular_ = on_any_rank(is_singular_, comm);
}

// In 3D the cut through a patch is a quarter of its unknowns, and little would be gained.
bool PatchSolver::try_substructures(const Jacobian& jacobian, const Traits& traits) {
  const Layout& layout = jacobian.layout();
  const int ranks = ranks_in(layout.comm());
  if (traits.dimension == 3 || traits.needs_pivoting || ranks > most_substructures ||
      std::cmp_greater(layout.n_particles(), ranks))
    return false;
  auto factors = plan_substructures(
      jacobian, traits.is_symmetric,
      traits.has_only_solids ? Multifrontal::Precision::single : Multifrontal::Precision::full);
  if (!factors)
    return false;
  factors->factorise();
  Values parts = load_of_ones(jacobian.blocks(), jacobian.scale(), traits.is_symmetric);
  layout.sum_copies(parts);
  Values load(layout.owned().size());
  for (const int row : own_rows_)
    load[row] = parts[layout.owned()[row]];
  if (finds_ones(*factors, std::move(load), own_rows_, layout.comm()))
    factors_ = std::move(factors);
  return factors_ != nullptr;
}

// False if one rank would get too much.
bool PatchSolver::gather_patches(const Jacobian& jacobian) {
  const Layout& layout = jacobian.layout();
  double terms = 0;
  for (const BlockSum::Part& part : jacobian.blocks().parts())
    terms += part.n_inner * part.n_inner;
  const double mean = reduced(terms, MPI_SUM, layout.comm()) / ranks_in(layout.comm());
  gathered_ = gather_components(jacobian, terms_for_any_rank + largest_imbalance * mean);
  if (!gathered_)
    return false;
  gather_.emplace(layout, gathered_->rows);
  Values scale(layout.owned().size());
  for (const int row : own_rows_)
    scale[row] = jacobian.scale()[layout.owned()[row]];
  gathered_scale_.resize(gathered_->rows.size());
  gather_->fetch(scale.data(), gathered_scale_.data());
  return true;
}

void PatchSolver::factorise_alone(const BlockSum& blocks, const Values& scale,
                                  const Traits& traits) {
  SparseRows rows{MPI_COMM_SELF, 0, std::vector<PetscInt>(scale.size())};
  for (int i = 0; i < std::ssize(scale); ++i)
    if (blocks.is_inner(i) && scale[i] != 0) {
      rows.numbers[i] = rows.n_owned++;
      solved_.push_back(i);
    }
  const auto succeeds_in = [&](Multifrontal::Precision precision) {
    return !traits.needs_pivoting &&
           try_multifrontal(blocks, scale, precision, traits.is_symmetric);
  };
  if (solved_.empty() ||
      ((traits.has_only_solids || suits_single_precision(traits.dimension, rows.n_owned)) &&
       succeeds_in(Multifrontal::Precision::single)) ||
      succeeds_in(Multifrontal::Precision::full))
    return;
  use_mumps(rows, blocks, scale, traits.is_symmetric);
}

void PatchSolver::factorise_together(const Jacobian& jacobian, const Traits& traits) {
  solved_ = own_rows_;
  const auto is_in_patch = [&](int i) {
    return jacobian.blocks().is_inner(i) && jacobian.scale()[i] != 0;
  };
  use_mumps(rows_among(jacobian.layout(), is_in_patch), jacobian.blocks(), jacobian.scale(),
            traits.is_symmetric);
}

bool PatchSolver::try_multifrontal(const BlockSum& blocks, const Values& scale,
                                   Multifrontal::Precision precision, bool is_symmetric) {
  factors_ = Multifrontal::plan(blocks, scale, is_symmetric, precision);
  factors_->factorise();
  if (!finds_ones(*factors_, load_of_ones(blocks, scale, is_symmetric), solved_, MPI_COMM_SELF))
    factors_.reset();
  return factors_ != nullptr;
}

void PatchSolver::use_mumps(const SparseRows& rows, const BlockSum& blocks, const Values& scale,
                            bool is_symmetric) {
  Owned<Mat> matrix;
  fill_sparse(rows, blocks, scale, matrix);
  check(MatCreateVecs(matrix, answer_.create(), load_.create()));
  check(PCCreate(rows.comm, mumps_.create()));
  check(PCSetOptionsPrefix(mumps_, "patch_"));
  check(PCSetOperators(mumps_, matrix, matrix));
  choose_mumps(mumps_, is_symmetric);
  check(PCSetFromOptions(mumps_));
  is_singular_ = !factorise(mumps_);
}

void PatchSolver::solve_here(const double* right_side, double* solution) const {
  if (factors_)
    factors_->solve(right_side, solution);
  if (!mumps_)
    return;
  double* values = nullptr;
  check(VecGetArrayWrite(load_, &values));
  std::ranges::transform(solved_, values, [&](int i) { return right_side[i]; });
  check(VecRestoreArrayWrite(load_, &values));
  check(PCApply(mumps_, load_, answer_));
  check(VecGetArray(answer_, &values));
  for (std::size_t k = 0; k < solved_.size(); ++k)
    solution[solved_[k]] = values[k];
  check(VecRestoreArray(answer_, &values));
}

void PatchSolver::solve(const double* right_side, double* solution) const {
  if (!gather_) {
    solve_here(right_side, solution);
    return;
  }
  Values load(gathered_->rows.size());
  Values answer(load.size());
  gather_->fetch(right_side, load.data());
  solve_here(load.data(), answer.data());
  // Several ranks may have a fixed unknown, to which each adds zero.
  for (const int row : own_rows_)
    solution[row] = 0;
  gather_->reduce(answer.data(), solution, MPI_SUM);
}

}  // namespace pachinko
