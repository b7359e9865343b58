#pragma once

#include <array>
#include <optional>
#include <vector>

#include "flow/boundary_nodes.h"
#include "flow/fluid.h"

namespace pachinko {

/// The speed w of the developed flow in a duct whose section is one boundary. It solves
/// -div(mu grad w) = constant with finite elements on that boundary's faces.
template <int dim>
class DevelopedProfile {
 public:
  /// Collective. The speed is zero at the nodes that `sticks` marks, and free of shear on the rest
  /// of the rim.
  DevelopedProfile(const Mesh<dim>& mesh, unsigned boundary, const BoundaryNodes<dim>& nodes,
                   std::vector<bool> sticks);

  /// Collective. The speed at each node, up to a factor. Empty if the section has no developed
  /// flow, as when a separate part of it has no wall.
  std::optional<Values> speeds(const Fluid& fluid, double flow_rate) const;

 private:
  static constexpr unsigned most_nodes = quadratic_nodes<dim - 1>;

  struct GaussPoint {
    std::array<std::size_t, most_nodes> nodes{};
    std::array<Vec<dim>, most_nodes> gradients;  ///< Along the surface.
    double weight = 0;
  };

  Vec<dim> gradient(const GaussPoint& at, const Values& w) const;
  void sum_over_ranks(Values& values) const;
  double inner_product(const Values& left, const Values& right) const;
  Values multiply(const Values& viscosities, const Values& w) const;
  bool solve(const Values& viscosities, Values& w) const;

  FlowUnknowns unknowns_;
  std::vector<int> first_unknowns_;
  std::vector<bool> sticks_;
  unsigned nodes_per_face_;
  std::vector<GaussPoint> points_;
  Values load_;
  mutable Values exchange_;  ///< Over all unknowns, and zero between uses.
};

}  // namespace pachinko
