#pragma once

#include <string>

#include "solver/velocity_rows.h"

namespace pachinko {

/// Makes `pc` one cycle of hypre's algebraic multigrid. Its PETSc options begin with the prefix.
void use_algebraic_multigrid(PC pc, const std::string& prefix, unsigned dimension);

/// For the velocity's Laplacian. It smooths without a matrix; only the Laplacian on the cells'
/// corners has one, which algebraic multigrid takes on from there.
class VelocityMultigrid {
 public:
  /// Collective. `on_corners` are the blocks of the approximation's terms of that name.
  VelocityMultigrid(const Layout& layout, const FlowApproximation& approximation,
                    const BlockSum& on_corners);

  const VelocityRows& rows() const { return rows_; }

  /// Makes `pc`, whose matrix is the Laplacian, apply one cycle.
  void attach(PC pc, const std::string& prefix, unsigned dimension);

 private:
  VelocityRows rows_;
  Owned<Mat> coarse_;
  Owned<Mat> interpolation_;
};

}  // namespace pachinko
