#pragma once

#include <mpi.h>

#include "pachinko/parameters.h"

namespace pachinko {

/// The `Geometry` subsection.
struct GeometrySettings {};

/// Collective, since it may read a table or a mesh. `root` is the top of the parameter file.
GeometrySettings read_geometry(const Section& root, unsigned dimension, MPI_Comm comm);

}  // namespace pachinko
