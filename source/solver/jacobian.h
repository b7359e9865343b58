#pragma once

#include <optional>
#include <vector>

#include "flow/flow_operator.h"
#include "solver/row_exchange.h"
#include "solver/shell.h"

namespace pachinko {

/// A system's Jacobian J, scaled to s_i J_ij s_j. It is the sum of all ranks' blocks, and of an
/// operator if there is one. All that is done with it is collective.
class Jacobian {
 public:
  /// The `patch` is the blocks' inner unknowns. The terms hand a part of it to `matrix_free`.
  Jacobian(const Layout& layout, std::vector<Role> roles, Terms terms,
           const std::vector<bool>& patch = {}, FlowOperator* matrix_free = nullptr);
  Jacobian(const Jacobian&) = delete;
  Jacobian& operator=(const Jacobian&) = delete;

  /// Adds up the terms as they now are, and returns this rank's part of their residual. The first
  /// call sets the scale. Later ones must give blocks of the same unknowns.
  Values update();

  const Layout& layout() const { return layout_; }

  /// They are not scaled.
  const BlockSum& blocks() const { return blocks_; }

  /// It gives the matrix a diagonal near one, and its multipliers a Schur complement near one, in
  /// any units. It is zero for fixed unknowns, whose rows and columns are those of the identity.
  const Values& scale() const { return scale_; }

  /// It can only multiply.
  Mat shell() const { return shell_; }

  /// Both are this rank's rows. The operator counts only for the whole, as does the identity.
  void multiply(BlockSum::Region region, const double* in, double* out) const;

 private:
  void equilibrate();
  void plan_exchange();
  std::span<double> shared_driving(Values& values) const;

  const Layout& layout_;
  std::vector<Role> roles_;
  Terms terms_;
  FlowOperator* matrix_free_;
  BlockSum blocks_;
  Values scale_;

  std::optional<Borrowed> borrowed_;  ///< For a product, but without the driving force.
  LinearMap multiply_;
  Owned<Mat> shell_;
  mutable Values input_;
  mutable Values output_;
};

}  // namespace pachinko
