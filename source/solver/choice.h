#pragma once

#include "solver/settings.h"

namespace pachinko {

/// What the cost of each linear solver depends on.
struct SystemShape {
  unsigned dimension = 2;
  double unknowns = 0;
  double separator = 0;  ///< The unknowns on the longest cut that a factorisation has to make.
  int ranks = 1;
  bool has_spare_memory = true;  ///< Twice what the field split needs.
  bool is_linear = false;        ///< Then its factors are symmetric, and take half the work.
  bool has_only_solids = false;  ///< And at least one. A taut membrane is all but singular.
};

/// One rank factorises the interfaces between all, which on more than these is most of the work.
constexpr int most_substructures = 8;

/// In 3D the interfaces are too large, and MUMPS orders larger systems better and stores less.
inline bool suits_multifrontal(const SystemShape& shape) {
  return shape.dimension == 2 ? shape.ranks <= most_substructures
                              : shape.ranks == 1 && shape.unknowns < 6e4;
}

/// Where arithmetic is most of the cost, halving it is worth two more iterations.
inline bool suits_single_precision(unsigned dimension, double unknowns) {
  return dimension == 3 && unknowns > 3000;
}

inline bool uses_direct_solver(const SolverSettings& settings, const SystemShape& shape) {
  if (settings.linear_solver != LinearSolver::automatic)
    return settings.linear_solver == LinearSolver::direct;
  if (shape.dimension == 3)
    return shape.unknowns < (shape.ranks > 1 ? 1e4 : (shape.is_linear ? 6e4 : 3e4));
  // For each unknown, a factorisation costs in proportion to the separator.
  return shape.unknowns < 3e5 ||
         (shape.has_spare_memory && shape.ranks <= most_substructures && shape.separator < 1500);
}

}  // namespace pachinko
