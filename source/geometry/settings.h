#pragma once

#include <mpi.h>

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "geometry/pillar_array.h"
#include "pachinko/parameters.h"

namespace pachinko {

struct RoundPillar {
  Vec2 center;
  double radius = 0;
};

struct BoxSettings {
  Vector3 lower{0, 0, 0};
  Vector3 upper{1, 1, 1};
  std::array<bool, 3> periodic{};
  std::vector<RoundPillar> pillars;
};

/// The `Geometry` subsection. Exactly one of the alternatives is set.
struct GeometrySettings {
  std::optional<BoxSettings> box;
  std::optional<PillarArray> array;

  /// The place in the input that sets the pillars, for messages.
  std::string where = "Geometry";
};

/// Collective, since it may read a table or a mesh. `root` is the top of the parameter file.
GeometrySettings read_geometry(const Section& root, unsigned dimension, MPI_Comm comm);

}  // namespace pachinko
