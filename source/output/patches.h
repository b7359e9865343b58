#pragma once

#include <string>
#include <vector>

#include "pachinko/state.h"

namespace pachinko {

/// Cells with values at their points, for ParaView.
struct Patches {
  struct Field {
    std::string name;
    unsigned components = 1;  ///< 1, or 3 for a vector.
    std::vector<double> values;
  };

  unsigned dimension = 2;
  unsigned subdivisions = 1;
  /// (subdivisions + 1)^dimension points for each cell, x fastest.
  std::vector<Vector3> points;
  std::vector<Field> fields;
};

}  // namespace pachinko
