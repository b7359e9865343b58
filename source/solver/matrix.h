#pragma once

#include <petscmat.h>

#include <vector>

#include "base/assembly.h"
#include "base/petsc.h"
#include "solver/layout.h"

namespace pachinko {

/// Collective. Factors s that give the matrix s_i J_ij s_j a diagonal near one, and its multipliers
/// a Schur complement near one, in any units. They are zero for fixed unknowns.
Values equilibrate(const Layout& layout, const Assembly& assembly, const std::vector<Role>& roles);

enum class Zeros { keep, drop };

/// Collective. The matrix s_i J_ij s_j, with rows and columns of the identity where s is zero.
/// Takes the blocks out of the assembly. Keeping their zeros gives a node's unknowns one pattern,
/// so that a factorisation eliminates them together and finds its pivots among them.
Owned<Mat> make_matrix(const Layout& layout, Assembly& assembly, const Values& scale, Zeros zeros);

/// Collective. The rows whose local indices `selected` accepts.
template <typename Predicate>
Owned<IS> select_rows(const Layout& layout, const Predicate& selected) {
  std::vector<PetscInt> rows;
  for (const int i : layout.owned())
    if (selected(i))
      rows.push_back(static_cast<PetscInt>(layout.global(i)));
  Owned<IS> result;
  check(ISCreateGeneral(layout.comm(), static_cast<PetscInt>(rows.size()), rows.data(),
                        PETSC_COPY_VALUES, result.create()));
  return result;
}

}  // namespace pachinko
