#pragma once

#include <algorithm>
#include <vector>

#include "flow/mesh.h"

namespace pachinko {

/// The velocity nodes on one boundary that this rank sees, its own and others'.
template <int dim>
struct BoundaryNodes {
  std::vector<int> unknowns;  ///< The first of each node, in ascending order.
  /// The integral of each node's function times the outward normal, over the whole boundary. Its
  /// product with the node's velocity is the node's share of the flux.
  std::vector<Vec<dim>> areas;

  std::size_t size() const { return unknowns.size(); }

  std::size_t place_of(int unknown) const {
    return std::ranges::lower_bound(unknowns, unknown) - unknowns.begin();
  }

  Vec<dim> normal(std::size_t k) const { return areas[k] / areas[k].norm(); }
};

/// Collective.
template <int dim>
BoundaryNodes<dim> boundary_nodes(const Mesh<dim>& mesh, unsigned boundary);

}  // namespace pachinko
