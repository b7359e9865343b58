#pragma once

#include <petscmat.h>

#include <vector>

#include "base/petsc.h"
#include "flow/layout.h"
#include "numerics/assembly.h"

namespace pachinko {

/// Where the unknowns of a rank's blocks stand in a PETSc matrix.
struct SparseRows {
  MPI_Comm comm = MPI_COMM_SELF;
  PetscInt n_owned = 0;
  std::vector<PetscInt> numbers;  ///< For each unknown. Those whose scale is zero need none.
};

SparseRows rows_of(const Layout& layout);

/// Collective. Makes `matrix` the sum of all ranks' blocks among the inner unknowns, scaled to
/// s_i J_ij s_j. A row that has no term there is that of the identity. A matrix that exists keeps
/// its pattern, and with it the analysis that MUMPS has made of it.
void fill_sparse(const SparseRows& rows, const BlockSum& blocks, const Values& scale,
                 Owned<Mat>& matrix);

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
