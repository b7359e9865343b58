#pragma once

#include <vector>

#include "flow/mesh.h"

namespace pachinko {

/// The extent of one boundary.
struct BoundarySurvey {
  double area = 0;
  bool follows_axes = true;            ///< Whether each of its faces is normal to an axis.
  std::vector<Vector3> sample_points;  ///< The same on any number of ranks.
};

/// Collective.
template <int dim>
BoundarySurvey survey_boundary(const Mesh<dim>& mesh, unsigned boundary);

}  // namespace pachinko
