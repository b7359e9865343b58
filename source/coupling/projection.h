#pragma once

#include <memory>
#include <vector>

#include "solid/solid_mesh.h"

namespace pachinko {

/// The factorised mass matrix of a solid's mesh, for L2 projection onto it. An incompressible
/// solid's does not change.
template <int dim>
class Projection {
 public:
  explicit Projection(const SolidMesh<dim>& mesh);

  /// Turns the integrals against each basis function into nodal values.
  void solve(std::vector<double>& values) const;

 private:
  struct Factors;
  std::shared_ptr<const Factors> factors_;
  double volume_ = 0;  ///< The matrix is divided by it, so that no pivot is tiny in any units.
};

}  // namespace pachinko
