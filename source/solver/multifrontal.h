#pragma once

#include <petscmat.h>

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "solver/factors.h"

namespace pachinko {

/// The LU factors of a scaled matrix on one rank. MUMPS spends most of its time on bookkeeping at
/// these sizes, so these have none: there is no search for pivots, and a multiplier's zero is
/// replaced by a small number. They are therefore a preconditioner, and MUMPS stands in wherever
/// they are not good enough.
class Multifrontal : public Factors {
 public:
  enum class Precision { single, full };

  /// Plans for a sequential AIJ matrix with a symmetric pattern. If it is symmetric, only half of
  /// its values are read. The `kept` unknowns are not eliminated.
  static std::unique_ptr<Multifrontal> plan(Mat matrix, bool is_symmetric, Precision precision,
                                            std::span<const int> kept = {});

  /// What the last elimination adds to the terms among the kept unknowns, row by row.
  virtual std::vector<double> take_complement() = 0;

  /// `solve_kept` turns the load on the kept unknowns into their values.
  virtual void solve_around(const double* right_side, double* solution,
                            const std::function<void(std::span<double>)>& solve_kept) const = 0;

  void solve(const double* right_side, double* solution) const final {
    solve_around(right_side, solution, [](std::span<double>) {});
  }
};

}  // namespace pachinko
