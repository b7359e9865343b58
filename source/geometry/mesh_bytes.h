#pragma once

#include <mpi.h>

#include <functional>

#include "geometry/coarse_mesh.h"

namespace pachinko {

/// Collective. Rank 0 makes the mesh, and every rank gets it, or else the error.
template <int dim>
CoarseMesh<dim> made_on_first_rank(MPI_Comm comm, const std::function<CoarseMesh<dim>()>& make);

}  // namespace pachinko
