#pragma once

#include <petscmat.h>

#include <vector>

#include "base/petsc.h"
#include "flow/layout.h"
#include "numerics/assembly.h"

namespace pachinko {

/// This rank's parts of what is summed along with a matrix.
struct Sums {
  Values residual;
  Values diagonal;  ///< Of the terms' absolute values.
};

/// Collective. Adds the terms to a matrix that make_pattern() has made for them. The
/// `listener` is given each block too.
Sums add_terms(const Layout& layout, const std::vector<Role>& roles, const Terms& terms, Mat matrix,
               BlockSink* listener = nullptr);

/// Collective. Factors s that give the matrix s_i J_ij s_j a diagonal near one, and its multipliers
/// a Schur complement near one, in any units. They are zero for fixed unknowns.
Values equilibrate(const Layout& layout, const std::vector<Role>& roles, Values diagonal,
                   Mat matrix);

/// Collective. Turns J into s_i J_ij s_j, with rows and columns of the identity where an unknown is
/// fixed or s is zero.
void scale_matrix(const Layout& layout, const std::vector<Role>& roles, const Values& scale,
                  Mat matrix);

/// Collective. Both sets rise.
Owned<Mat> submatrix(Mat matrix, IS rows, IS columns);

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
