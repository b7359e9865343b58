#pragma once

#include <cstddef>
#include <deque>
#include <vector>

namespace pachinko {

/// Values of the unknowns that one rank sees, its own and others'.
using Values = std::vector<double>;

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
};

/// One rank's contributions to a system, in its local numbering.
class Assembly {
 public:
  struct Stored {
    std::vector<int> unknowns;
    std::vector<double> jacobian;
  };

  Assembly(std::size_t n_unknowns, bool with_jacobian)
      : residual(n_unknowns), with_jacobian_(with_jacobian) {}

  bool with_jacobian() const { return with_jacobian_; }

  /// Sizes and zeroes a block whose unknowns are set.
  void open(Block& block) const {
    const std::size_t n = block.unknowns.size();
    block.residual.assign(n, 0);
    block.jacobian.assign(with_jacobian_ ? n * n : 0, 0);
  }

  void add(const Block& block) {
    for (std::size_t i = 0; i < block.unknowns.size(); ++i)
      residual[block.unknowns[i]] += block.residual[i];
    if (with_jacobian_)
      blocks.push_back({block.unknowns, block.jacobian});
  }

  /// Adds a term that is linear in `x`, given by the block's Jacobian.
  void add_linear(const Block& block, const Values& x) {
    const std::size_t n = block.unknowns.size();
    for (std::size_t i = 0; i < n; ++i) {
      double sum = 0;
      for (std::size_t j = 0; j < n; ++j)
        sum += block.jacobian[i * n + j] * x[block.unknowns[j]];
      residual[block.unknowns[i]] += sum;
    }
    if (with_jacobian_)
      blocks.push_back({block.unknowns, block.jacobian});
  }

  /// Adds the linear terms in which `unknown` and a constraint's multiplier act on each other.
  void add_constraint_term(int unknown, int multiplier, double load, double measure,
                           const Values& x) {
    residual[unknown] += load * x[multiplier];
    residual[multiplier] += measure * x[unknown];
    if (with_jacobian_)
      blocks.push_back({{unknown, multiplier}, {0, load, measure, 0}});
  }

  Values residual;
  std::deque<Stored> blocks;

 private:
  bool with_jacobian_;
};

}  // namespace pachinko
