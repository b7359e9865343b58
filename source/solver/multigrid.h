#pragma once

#include <memory>
#include <string>

#include "flow/approximation.h"
#include "solver/row_exchange.h"
#include "solver/shell.h"

namespace pachinko {

/// Makes `pc` one cycle of hypre's algebraic multigrid. Its PETSc options begin with the prefix.
void use_algebraic_multigrid(PC pc, const std::string& prefix, unsigned dimension);

/// The velocity's rows of the flow without particles, and a multigrid for them. Chebyshev's
/// iteration smooths without a matrix; only the Laplacian on the cells' corners has one, which
/// algebraic multigrid takes on from there.
class VelocityMultigrid {
 public:
  /// Collective. `on_corners` are the blocks of the approximation's terms of that name.
  VelocityMultigrid(const Layout& layout, const FlowApproximation& approximation,
                    const BlockSum& on_corners);
  VelocityMultigrid(const VelocityMultigrid&) = delete;
  VelocityMultigrid& operator=(const VelocityMultigrid&) = delete;

  Mat laplacian() const { return laplacian_; }
  Mat gradient() const { return gradient_; }

  /// Makes `pc`, whose matrix is laplacian(), apply one cycle.
  void attach(PC pc, const std::string& prefix, unsigned dimension) const;

 private:
  void multiply(FlowOperator::Part part, const double* in, double* out);

  FlowUnknowns unknowns_;
  std::shared_ptr<const FlowOperator> operator_;
  Borrowed velocities_;
  Borrowed pressures_;
  std::vector<int> fixed_;  ///< Among the owned velocities.
  Values inverse_diagonal_;
  Values input_;
  Values output_;
  LinearMap apply_laplacian_;
  LinearMap apply_gradient_;
  LinearMap apply_jacobi_;
  Owned<Mat> laplacian_;
  Owned<Mat> gradient_;
  Owned<Mat> coarse_;
  Owned<Mat> interpolation_;
};

}  // namespace pachinko
