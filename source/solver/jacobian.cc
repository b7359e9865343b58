#include "solver/jacobian.h"

#include <cmath>
#include <stdexcept>
#include <utility>

#include "base/collectives.h"
#include "solver/block_rows.h"

namespace pachinko {
namespace {

/// Of the terms' absolute values.
Values diagonal_of(const BlockSum& blocks) {
  Values diagonal(blocks.n_unknowns());
  for (const BlockSum::Part& part : blocks.parts())
    for (int i = 0; i < part.size && !part.is_copy; ++i)
      for (int d = 0; d < part.components; ++d)
        diagonal[part.unknowns[i] + d] += std::abs(part.row(i)[i]);
  return diagonal;
}

}  // namespace

Jacobian::Jacobian(const Layout& layout, std::vector<Role> roles, Terms terms,
                   const std::vector<bool>& patch, FlowOperator* matrix_free)
    : layout_(layout),
      roles_(std::move(roles)),
      terms_(std::move(terms)),
      matrix_free_(matrix_free),
      blocks_(layout.n_local(), patch),
      multiply_(
          [this](const double* in, double* out) { multiply(BlockSum::Region::whole, in, out); }),
      input_(layout.n_local()),
      output_(layout.n_local()) {
  const auto n = static_cast<PetscInt>(layout.owned().size());
  shell_ = shell_matrix(layout.comm(), n, n, multiply_);
}

Values Jacobian::update() {
  const std::size_t n_blocks = blocks_.parts().size();
  blocks_.clear();
  if (matrix_free_ != nullptr)
    matrix_free_->restart();
  Assembly assembly(layout_.n_local(), &blocks_);
  terms_(assembly);
  if (!borrowed_) {
    equilibrate();
    plan_exchange();
  } else if (blocks_.parts().size() != n_blocks) {
    throw std::logic_error("The terms of a system have changed their blocks.");
  }
  return std::move(assembly.residual);
}

// A multiplier's Schur complement is about the sum of J_ij^2 / J_jj over the motions j. Each rank
// squares its own part of a row.
void Jacobian::equilibrate() {
  Values diagonal = diagonal_of(blocks_);
  for (int i = 0; matrix_free_ != nullptr && i < layout_.flow().n_local(); ++i)
    diagonal[i] += matrix_free_->diagonal()[i];
  layout_.sum_copies(diagonal);
  Values compliance(diagonal.size());
  for (std::size_t i = 0; i < diagonal.size(); ++i)
    compliance[i] = roles_[i] == Role::motion && diagonal[i] > 0 ? 1 / diagonal[i] : 0;

  scale_.assign(diagonal.size(), 0);
  BlockRows rows(blocks_, BlockSum::Region::whole,
                 [&](int i) { return roles_[i] == Role::multiplier; });
  for (int i = 0; i < std::ssize(scale_); ++i)
    if (roles_[i] == Role::multiplier)
      for (const int j : rows.sum_row(i))
        scale_[i] += compliance[j] * rows.value(j) * rows.value(j);
  for (int i = layout_.first_driving(); i < layout_.first_of_particle(0); ++i) {
    if (matrix_free_ == nullptr || roles_[i] == Role::fixed)
      continue;
    Values unit(diagonal.size());
    Values column(diagonal.size());
    unit[i] = 1;
    matrix_free_->apply(FlowOperator::Part::whole, unit, column);
    for (std::size_t j = 0; j < column.size(); ++j)
      scale_[i] += compliance[j] * column[j] * column[j];
  }
  layout_.sum_copies(scale_);
  for (std::size_t i = 0; i < scale_.size(); ++i) {
    const double size = diagonal[i] + scale_[i];
    scale_[i] = roles_[i] == Role::fixed || size == 0 ? 0 : 1 / std::sqrt(size);
  }
}

void Jacobian::plan_exchange() {
  std::vector<bool> is_used(layout_.n_local());
  if (ranks_in(layout_.comm()) > 1) {
    for (const BlockSum::Part& part : blocks_.parts())
      for (const int first : std::span(part.unknowns, part.size))
        std::fill_n(is_used.begin() + first, part.components, true);
    for (int i = 0; matrix_free_ != nullptr && i < layout_.flow().n_local(); ++i)
      is_used[i] = is_used[i] || matrix_free_->diagonal()[i] != 0;
    std::fill_n(is_used.begin() + layout_.first_driving(), layout_.n_driving(), false);
  }
  borrowed_.emplace(layout_, is_used);
}

// It acts on the whole mesh, so its owner would have to hear from every rank.
std::span<double> Jacobian::shared_driving(Values& values) const {
  const auto scale = std::span(scale_).subspan(layout_.first_driving(), layout_.n_driving());
  const bool is_solved_for = std::ranges::any_of(scale, [](double s) { return s != 0; });
  return std::span(values).subspan(layout_.first_driving(), is_solved_for ? scale.size() : 0);
}

void Jacobian::multiply(BlockSum::Region region, const double* in, double* out) const {
  const std::vector<int>& owned = layout_.owned();
  const std::vector<int>& borrowed = borrowed_->unknowns;
  const bool is_whole = region == BlockSum::Region::whole;
  const std::span<double> force = shared_driving(input_);
  const std::span<double> flux = shared_driving(output_);
  std::ranges::fill(force, 0);
  std::ranges::fill(flux, 0);
  for (std::size_t k = 0; k < owned.size(); ++k) {
    input_[owned[k]] = scale_[owned[k]] * in[k];
    output_[owned[k]] = 0;
  }
  Values copies(borrowed.size());
  borrowed_->exchange.fetch(in, copies.data());
  for (std::size_t k = 0; k < borrowed.size(); ++k) {
    input_[borrowed[k]] = scale_[borrowed[k]] * copies[k];
    output_[borrowed[k]] = 0;
  }
  if (!force.empty())
    reduce_in_place(force, MPI_SUM, layout_.comm());

  blocks_.multiply(region, input_.data(), output_.data());
  if (matrix_free_ != nullptr && is_whole)
    matrix_free_->apply(FlowOperator::Part::whole, input_, output_);

  if (!flux.empty() && region != BlockSum::Region::rim)
    reduce_in_place(flux, MPI_SUM, layout_.comm());
  for (std::size_t k = 0; k < owned.size(); ++k) {
    const double scale = scale_[owned[k]];
    out[k] = scale == 0 && is_whole ? in[k] : scale * output_[owned[k]];
  }
  for (std::size_t k = 0; k < borrowed.size(); ++k)
    copies[k] = scale_[borrowed[k]] * output_[borrowed[k]];
  borrowed_->exchange.reduce(copies.data(), out, MPI_SUM);
}

}  // namespace pachinko
