#pragma once

#include "flow/mesh.h"
#include "geometry/domain.h"

namespace pachinko {

/// Collective. About how many cells the longest cut crosses when the mesh is divided into parts by
/// the shortest cuts. This sets the cost of a factorisation: pillars keep it far below an open
/// box's.
template <int dim>
double separator_cells(const Mesh<dim>& mesh, const Domain<dim>& domain);

}  // namespace pachinko
