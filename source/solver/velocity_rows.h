#pragma once

#include <memory>

#include "flow/approximation.h"
#include "solver/row_exchange.h"
#include "solver/shell.h"

namespace pachinko {

/// The velocity's rows of the flow without particles, with no matrix. Every call is collective.
class VelocityRows {
 public:
  VelocityRows(const Layout& layout, const FlowApproximation& approximation);
  VelocityRows(const VelocityRows&) = delete;
  VelocityRows& operator=(const VelocityRows&) = delete;

  Mat laplacian() const { return laplacian_; }
  Mat gradient() const { return gradient_; }

  /// So many steps of Chebyshev's iteration on the Laplacian over its diagonal. `solution` is not
  /// read if it `is_zero`.
  void smooth(const double* right_side, double* solution, int steps, bool is_zero);

 private:
  /// Adds the product with input_ to the owned part of output_.
  void add_product(FlowOperator::Part part);

  void multiply(FlowOperator::Part part, const double* in, double* out);

  /// Of the Laplacian over its diagonal, from below.
  double estimate_largest_eigenvalue() const;

  FlowUnknowns unknowns_;
  std::shared_ptr<const FlowOperator> operator_;
  Borrowed velocities_;
  Borrowed pressures_;
  std::vector<int> fixed_;  ///< Among the owned velocities.
  Values inverse_diagonal_;
  Values input_;
  Values output_;  ///< Its owned part is zero between calls.
  Values change_;  ///< In the smoother's last step.
  LinearMap apply_laplacian_;
  LinearMap apply_gradient_;
  Owned<Mat> laplacian_;
  Owned<Mat> gradient_;
  double largest_eigenvalue_ = 0;
};

}  // namespace pachinko
