#pragma once

#include <array>
#include <optional>
#include <vector>

#include "geometry/pillar_array.h"

namespace pachinko {

/// The fluid between four pillars of a periodic array. Its seams are straight lines from pillar to
/// pillar, so that a pillar of any shape fits and no vertex lies on two seams.
struct UnitCell {
  /// From a place on the pillar at the origin to a place on the pillar at `neighbor`.
  struct Seam {
    Vec2 neighbor;
    double from = 0;
    double to = 0;
  };

  /// A part of the pillar at `center` that bounds the cell, between two ascending places.
  struct Wall {
    Vec2 center;
    double from = 0;
    double to = 0;
  };

  /// The pillars stand at 0, u, u + v and v, for the seams' neighbours u and v.
  std::array<Seam, 2> seams;
  std::array<Wall, 4> walls;

  /// The offsets of the copies that make up the array's block of unit cells.
  std::vector<Vec2> copies;
};

/// Empty if the pillars interlock so tightly that no straight seams are found.
std::optional<UnitCell> find_unit_cell(const PillarArray& array);

}  // namespace pachinko
