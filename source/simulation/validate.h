#pragma once

#include <mpi.h>

#include <optional>
#include <ostream>
#include <string>

#include "simulation/engine.h"

namespace pachinko {

/// Collective. One line on the size of an engine that has a mesh, and on its contact gap.
std::string describe_problem(const Engine& engine, MPI_Comm comm);

/// Collective. Checks a case up to its first mesh, and prints its size and the memory that it needs
/// on these ranks and on `other_ranks`. Given those, a mesh too large for this machine is estimated
/// instead of refused.
void validate(const Settings& settings, std::optional<int> other_ranks, std::ostream& out,
              MPI_Comm comm);

}  // namespace pachinko
