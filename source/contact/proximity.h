#pragma once

#include <vector>

#include "geometry/domain.h"
#include "solid/solid.h"

namespace pachinko {

/// A place where a solid is near a wall or another solid.
template <int dim>
struct Approach {
  unsigned solid = 0;
  SurfacePoint<dim> point;
  Vec<dim> normal;  ///< The direction in which the solid would have to move to widen the gap.
  double gap = 0;
  int other = -1;  ///< The other solid, or -1 for a wall.
  SurfacePoint<dim> other_point;
  unsigned boundary = 0;  ///< Of a wall.
};

/// A solid in some pose, and how far around it to look.
template <int dim>
struct Body {
  const Solid<dim>* solid = nullptr;
  const Surface<dim>* surface = nullptr;
  double reach = 0;
  double slack = 0;  ///< Is added to its gaps to walls between its nodes.
};

/// The approaches within reach, narrowest first for each pair. A sphere has one to each obstacle;
/// any other solid has one at each near node and wherever else its surface comes nearest. Only
/// the boundaries marked in `walls` count. Does not communicate.
template <int dim>
std::vector<Approach<dim>> find_approaches(const Domain<dim>& domain,
                                           const std::vector<bool>& walls,
                                           const std::vector<Body<dim>>& bodies);

/// The same for one solid and the walls alone.
template <int dim>
std::vector<Approach<dim>> find_wall_approaches(const Domain<dim>& domain,
                                                const std::vector<bool>& walls,
                                                const Surface<dim>& surface, double reach,
                                                double slack = 0);

/// Each body's distance to the nearest wall or other body, however far that is. `reach` is unused.
template <int dim>
std::vector<double> nearest_gaps(const Domain<dim>& domain, const std::vector<bool>& walls,
                                 std::vector<Body<dim>> bodies);

}  // namespace pachinko
