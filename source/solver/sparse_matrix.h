#pragma once

#include <petscmat.h>

#include <functional>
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

/// Collective. Of only the unknowns that their owners select. The others' number is -1.
SparseRows rows_among(const Layout& layout, const std::function<bool(int)>& is_selected);

/// Collective. Makes `matrix` the sum of all ranks' blocks among the inner unknowns, scaled to
/// s_i J_ij s_j. A row that has no term there is that of the identity. A matrix that exists keeps
/// its pattern, and with it the analysis that MUMPS has made of it.
void fill_sparse(const SparseRows& rows, const BlockSum& blocks, const Values& scale,
                 Owned<Mat>& matrix);

/// Collective. The same without a scale, for unknowns that have a number and are not fixed.
Owned<Mat> make_sparse(const SparseRows& rows, const BlockSum& blocks,
                       const std::vector<Role>& roles);

}  // namespace pachinko
