#pragma once

#include <petscksp.h>

#include <memory>
#include <optional>
#include <vector>

#include "solver/components.h"
#include "solver/multifrontal.h"
#include "solver/sparse_matrix.h"

namespace pachinko {

/// Solves on the patches around the particles. Each set of patches that touch goes whole to one of
/// the ranks that it lies on, which factorises it alone. MUMPS shares out a set that is too large
/// for that. In 2D, patches that are too few to go round are substructured instead.
class PatchSolver {
 public:
  struct Traits {
    unsigned dimension = 2;
    bool is_symmetric = false;
    bool needs_pivoting = false;
    bool has_only_solids = false;  ///< Then single precision costs no iterations.
  };

  /// Collective. The patches are the Jacobian's inner unknowns that are not fixed. `rows` are those
  /// among this rank's own.
  PatchSolver(const Jacobian& jacobian, std::vector<int> rows, const Traits& traits);

  bool is_singular() const { return is_singular_; }

  /// Collective. Both are this rank's rows, of which it reads and writes only the patches'.
  void solve(const double* right_side, double* solution) const;

 private:
  bool try_substructures(const Jacobian& jacobian, const Traits& traits);
  bool gather_patches(const Jacobian& jacobian);
  void factorise_alone(const BlockSum& blocks, const Values& scale, const Traits& traits);
  void factorise_together(const Jacobian& jacobian, const Traits& traits);
  bool try_multifrontal(const BlockSum& blocks, const Values& scale,
                        Multifrontal::Precision precision, bool is_symmetric);
  void use_mumps(const SparseRows& rows, const BlockSum& blocks, const Values& scale,
                 bool is_symmetric);
  void solve_here(const double* right_side, double* solution) const;

  std::vector<int> own_rows_;
  std::optional<GatheredComponents> gathered_;
  std::optional<RowExchange> gather_;
  Values gathered_scale_;
  std::vector<int> solved_;  ///< Where the factors' unknowns are in what solve_here() is given.
  std::unique_ptr<Factors> factors_;
  Owned<PC> mumps_;
  Owned<::Vec> load_;
  Owned<::Vec> answer_;
  bool is_singular_ = false;
};

}  // namespace pachinko
