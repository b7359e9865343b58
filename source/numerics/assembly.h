#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "numerics/block_sum.h"

namespace pachinko {

/// What the solver does with an unknown.
enum class Role : char {
  motion,      ///< A velocity.
  multiplier,  ///< A pressure or a force that holds a constraint.
  fixed        ///< Keeps the value that it has.
};

/// The residual and Jacobian among a few unknowns. An unknown may appear twice.
struct Block {
  std::vector<int> unknowns;
  std::vector<double> residual;
  std::vector<double> jacobian;  ///< Row by row; empty if only the residual is wanted.

  double* row(std::size_t i) { return &jacobian[i * unknowns.size()]; }

  /// Sizes and zeroes the terms, once the unknowns are set.
  void open(bool with_jacobian) {
    residual.assign(unknowns.size(), 0);
    jacobian.assign(with_jacobian ? unknowns.size() * unknowns.size() : 0, 0);
  }
};

/// One rank's contributions to a system, in its local numbering.
class Assembly {
 public:
  /// Without a Jacobian, only the residual is made.
  explicit Assembly(std::size_t n_unknowns, BlockSum* jacobian = nullptr)
      : residual(n_unknowns), jacobian_(jacobian) {}

  bool with_jacobian() const { return jacobian_ != nullptr; }

  /// Null if only the residual is made.
  BlockSum* jacobian() const { return jacobian_; }

  void open(Block& block) const {
    assert(std::ranges::all_of(block.unknowns,
                               [&](int i) { return i >= 0 && i < std::ssize(residual); }));
    block.open(with_jacobian());
  }

  void add_residual(const Block& block) {
    assert(block.residual.size() == block.unknowns.size());
    for (std::size_t i = 0; i < block.unknowns.size(); ++i)
      residual[block.unknowns[i]] += block.residual[i];
  }

  void add(const Block& block) {
    add_residual(block);
    if (with_jacobian())
      jacobian_->add(block.unknowns, block.jacobian);
  }

  /// Adds a term that is linear in `x`, given by the block's Jacobian. It acts alike on so many
  /// `components`, of which the block has the first.
  template <int components = 1>
  void add_linear(const Block& block, const Values& x) {
    const std::size_t n = block.unknowns.size();
    assert(block.jacobian.size() == n * n);
    for (std::size_t i = 0; i < n; ++i) {
      std::array<double, components> sums{};
      for (std::size_t j = 0; j < n; ++j)
#pragma GCC unroll 3
        for (int d = 0; d < components; ++d)
          sums[d] += block.jacobian[i * n + j] * x[block.unknowns[j] + d];
      for (int d = 0; d < components; ++d)
        residual[block.unknowns[i] + d] += sums[d];
    }
    if (with_jacobian())
      jacobian_->add(block.unknowns, block.jacobian, components);
  }

  /// Adds the linear terms in which `unknown` and a constraint's multiplier act on each other.
  void add_constraint_term(int unknown, int multiplier, double load, double measure,
                           const Values& x) {
    residual[unknown] += load * x[multiplier];
    residual[multiplier] += measure * x[unknown];
    if (with_jacobian())
      jacobian_->add(std::array{unknown, multiplier}, std::array{0., load, measure, 0.});
  }

  Values residual;

 private:
  BlockSum* jacobian_;
};

/// Adds all terms of a system.
using Terms = std::function<void(Assembly&)>;

}  // namespace pachinko
