#pragma once

#include <petscsf.h>

#include <vector>

#include "base/petsc.h"
#include "flow/layout.h"

namespace pachinko {

/// Moves values between the ranks that own rows, each of which has them in their order, and a
/// list of copies. Every call is collective.
class RowExchange {
 public:
  /// `rows` are the copies' global numbers.
  RowExchange(const Layout& layout, const std::vector<PetscInt>& rows);

  void fetch(const double* owned, double* copies) const;

  /// Combines each owned value with its copies.
  void reduce(const double* copies, double* owned, MPI_Op operation) const;

 private:
  Owned<PetscSF> star_forest_;  ///< Null if there is nothing to move.
};

/// Those of some unknowns that other ranks own.
struct Borrowed {
  /// Collective.
  Borrowed(const Layout& layout, const std::vector<bool>& is_used);

  std::vector<int> unknowns;
  RowExchange exchange;
};

/// Marks the inner unknowns that are in some block, and whose scale is not zero.
std::vector<bool> inner_unknowns_in_use(const BlockSum& blocks, const Values& scale);

}  // namespace pachinko
