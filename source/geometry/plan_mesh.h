#pragma once

#include "geometry/coarse_mesh.h"
#include "geometry/plan.h"
#include "geometry/size_field.h"

namespace pachinko {

/// Quadrilaterals over the whole plan, equal on both sides of each seam. Throws RunError if no
/// valid mesh is found.
CoarseMesh<2> mesh_plan(const Plan& plan, const SizeField& size);

}  // namespace pachinko
