#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "numerics/block_sum.h"
#include "solver/factors.h"

namespace pachinko {

/// The LU factors of a scaled matrix on one rank. MUMPS spends most of its time on bookkeeping at
/// these sizes, so these have none: there is no search for pivots, and a multiplier's zero is
/// replaced by a small number. They are therefore a preconditioner, and MUMPS stands in wherever
/// they are not good enough.
class Multifrontal : public Factors {
 public:
  enum class Precision { single, full };

  /// Plans for the blocks among the inner unknowns, scaled to s_i J_ij s_j. Unknowns that are in
  /// none or whose scale is zero are left out, and a solve does not write them. If `is_symmetric`,
  /// it takes the matrix's symmetric part. The `kept` unknowns are not eliminated.
  static std::unique_ptr<Multifrontal> plan(const BlockSum& blocks, const Values& scale,
                                            bool is_symmetric, Precision precision,
                                            std::span<const int> kept = {});

  /// The kept unknowns, in the order that they have below.
  virtual std::span<const int> kept() const = 0;

  /// The terms that the last elimination has left among them, row by row.
  virtual std::vector<double> take_complement() = 0;

  /// `solve_kept` turns the load on the kept unknowns into their values.
  virtual void solve_around(const double* right_side, double* solution,
                            const std::function<void(std::span<double>)>& solve_kept) const = 0;

  void solve(const double* right_side, double* solution) const final {
    solve_around(right_side, solution, [](std::span<double>) {});
  }
};

}  // namespace pachinko
